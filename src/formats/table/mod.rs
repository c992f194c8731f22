//! Tables of text, as people and spreadsheets save them: XYZ, TXT, ASC, CSV, TSV and PTS.

mod columns;
mod decimal;
mod heading;
mod sample;
mod write;

pub(super) use write::write;

use self::heading::Heading;
use self::sample::Sample;
use super::field::{Field, Findings, Role, cut_short};
use super::text::{Cells, Grammar, Parts, RowRule, Seen, TextRows, strip_comment_mark};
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
    fields.iter_mut().filter(|field| field.is_axis()).for_each(|field| field.kind = Kind::Scalar(Scalar::F64));
    let parts = cut(&bytes, &grammar, &sample, &heading, format, &mut findings)?;
    if parts.rows == 0 {
        findings.notices.push("the table has no rows".into());
    }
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

/// Finds the rows, leaving out the headers and count lines of tables that were joined end to end.
fn cut(
    bytes: &Mapped,
    grammar: &Grammar,
    sample: &Sample,
    heading: &Heading,
    format: Format,
    findings: &mut Findings,
) -> Result<Parts> {
    let (mut parts, mut declared) = (Parts::default(), heading.count);
    let Some(first) = heading.first_row else { return check_count(parts, declared, format, findings) };
    for line in grammar.lines(bytes, first.start, first.number) {
        let line = line?;
        if grammar.rule.select(line.text).is_none() {
            continue;
        }
        let is_comment =
            strip_comment_mark(line.text).is_some() && Cells::new(line.text, grammar.separator).count() < sample.width;
        if is_comment || heading.line == Some(line.text) {
            parts.leave_out();
        } else if let Some(count) =
            (declared == Some(parts.rows)).then(|| heading::count(line.text, grammar.separator)).flatten()
        {
            declared = Some(parts.rows.saturating_add(count));
            parts.leave_out();
        } else {
            parts.push(&line);
        }
    }
    check_count(parts, declared, format, findings)
}

/// Outside PTS, a lone number above the rows may be a title.
fn check_count(parts: Parts, declared: Option<u64>, format: Format, findings: &mut Findings) -> Result<Parts> {
    match declared {
        Some(declared) if declared > parts.rows && format == Format::Pts => {
            return Err(cut_short("points", declared, parts.rows));
        }
        Some(declared) if declared != parts.rows => {
            findings.notices.push(format!("the count line says {declared}, but there are {} rows", parts.rows));
        }
        _ => {}
    }
    Ok(parts)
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
