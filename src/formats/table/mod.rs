//! Tables of text, as people and spreadsheets save them: XYZ, TXT, ASC, CSV, TSV and PTS.

mod columns;
mod decimal;
mod heading;
mod rows;
mod sample;
mod write;

pub(super) use write::write;

use self::heading::Heading;
use self::sample::Sample;
use super::field::{Field, Findings, Role};
use super::text::{Grammar, RowRule, Seen, TextRows};
use super::{Format, ReadOptions, names};
use crate::{Kind, Mapped, Result, Scalar, Source};

/// The metadata record, empty, that says that the columns had no names.
const UNNAMED: &str = "table.unnamed";

pub(super) fn open(bytes: Mapped, format: Format, options: &ReadOptions) -> Result<Box<dyn Source>> {
    let mut findings = Findings::new(format);
    let sample = Sample::best(&bytes)?;
    let heading = Heading::read(&sample, options.columns.is_some(), &mut findings)?;
    let grammar = Grammar {
        rule: RowRule::Table { comments: !sample.starts_with_labels() },
        separator: sample.separator,
        decimal: decimal::find(&sample, options.decimal_comma, &mut findings)?,
    };
    let mut fields = columns::name(&sample, &heading, format, options.columns.as_deref(), &mut findings)?;
    for field in fields.iter_mut().filter(|field| field.is_axis()) {
        field.kind = Kind::Scalar(Scalar::F64);
    }
    let parts = rows::find(&bytes, &grammar, sample.width, &heading, format, &mut findings)?;
    let unnamed: Vec<_> =
        (0..fields.len()).map(|column| options.columns.is_none() && heading.name(column).is_none()).collect();
    let mut rows = TextRows { bytes, grammar, parts, fields };
    let seen = rows.survey()?;
    choose_kinds(&mut rows.fields, &seen, &unnamed);
    let legacy: Vec<_> =
        rows.fields.iter().zip(&seen).filter(|(_, seen)| seen.legacy).map(|(field, _)| &*field.name).collect();
    if !legacy.is_empty() {
        findings.notices.push(format!("text that is not UTF-8 is read as Windows-1252, in {}", names::list(legacy)));
    }
    Ok(rows.into_source(findings))
}

fn choose_kinds(fields: &mut [Field], seen: &[Seen], unnamed: &[bool]) {
    for (column, field) in fields.iter_mut().enumerate().filter(|(_, field)| field.role == Role::Attribute) {
        field.kind = seen[column].kind();
        if unnamed[column] && seen[column].is_empty() {
            field.role = Role::Skip;
        }
    }
    for channels in [["red", "green", "blue", "alpha"], ["r", "g", "b", "a"]] {
        let is = |field: &Field, name| field.role == Role::Attribute && field.name.eq_ignore_ascii_case(name);
        let places = channels.map(|name| fields.iter().position(|field| is(field, name)));
        let [Some(red), Some(green), Some(blue), alpha] = places else { continue };
        let kind = Seen::colour_kind([red, green, blue].map(|column| seen[column]));
        let alpha =
            alpha.filter(|&alpha| Seen::colour_kind([red, green, blue, alpha].map(|column| seen[column])) == kind);
        if kind != Kind::Text {
            [red, green, blue].into_iter().chain(alpha).for_each(|column| fields[column].kind = kind);
        }
    }
}
