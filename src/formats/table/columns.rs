//! Naming a table's columns, and finding its coordinates among them.

use super::UNNAMED;
use super::heading::Heading;
use super::sample::Sample;
use crate::formats::field::{self, AXES, COLOUR, Field, Findings, NORMAL, Role};
use crate::formats::text::Cell;
use crate::formats::{Format, names};
use crate::{Error, Kind, Result};

/// Each axis's other names, the surest first.
const SYNONYMS: [&[&str]; 3] = [
    &["points0", "easting", "east", "longitude", "long", "lon", "lng", "e"],
    &["points1", "northing", "north", "latitude", "lat", "n"],
    &["points2", "elevation", "elev", "altitude", "alt", "height", "h"],
];

/// Words that may stand before or after an axis's letter, as in `POINT_X` and `x_mm`.
const QUALIFIERS: [&str; 11] = ["", "coord", "coordinate", "pos", "position", "point", "utm", "m", "cm", "mm", "ft"];

/// How sure it is that `name` means this axis: 0 for its own letter, and more for less.
pub(super) fn doubt(name: &str, axis: usize) -> Option<usize> {
    let before_unit = name.split(['(', '[']).next().unwrap_or_default();
    let word: String = before_unit.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    let rests = [word.strip_prefix(AXES[axis]), word.strip_suffix(AXES[axis]).filter(|rest| rest.len() > 2)];
    let is_synonym = |synonym: &&str| {
        word.strip_prefix(synonym)
            .is_some_and(|unit| unit.is_empty() || synonym.len() > 3 && ["m", "ft"].contains(&unit))
    };
    match QUALIFIERS.iter().position(|qualifier| rests.contains(&Some(qualifier))) {
        _ if name == AXES[axis] => Some(0),
        _ if name.eq_ignore_ascii_case(AXES[axis]) => Some(1),
        Some(place) => Some(2 + place),
        None => SYNONYMS[axis].iter().position(is_synonym).map(|place| 2 + QUALIFIERS.len() + place),
    }
}

/// The columns of x, y and perhaps z, if the names tell.
pub(super) fn find_axes(names: &[String]) -> Option<Vec<usize>> {
    let find = |axis| (0..names.len()).filter_map(|column| Some((doubt(&names[column], axis)?, column))).min();
    let axes: Vec<_> = (0..3).map_while(find).map(|(_, column)| column).collect();
    (axes.len() >= 2).then_some(axes)
}

/// The table's fields, all of kind text as yet.
pub(super) fn name(
    sample: &Sample,
    heading: &Heading,
    format: Format,
    given: Option<&[String]>,
    findings: &mut Findings,
) -> Result<Vec<Field>> {
    if let Some(given) = given {
        if !sample.fits(given) {
            let (names, width) = (given.len(), sample.used_width());
            let cause = format!("--columns has {names} names, but the rows have {width} values; _ skips a column");
            return Err(Error::Input(cause));
        }
        return field::from_option(given, Kind::Text);
    }
    let mut names = heading.names.clone();
    let axes = match find_axes(&names) {
        Some(axes) => {
            if axes.len() == 2 && sample.numeric_columns().iter().any(|column| !axes.contains(column)) {
                findings.notices.push("no column is named z, so the points are 2D; --columns can name one".into());
            }
            axes
        }
        None if sample.width == 0 => {
            names = AXES.map(String::from).into();
            vec![0, 1, 2]
        }
        None if names.is_empty() => guess(sample, format, &mut names, findings)?,
        None => axes_of_strangers(sample, &names, findings)?,
    };
    let field = |(column, name): (usize, String)| Field {
        role: axes.iter().position(|&axis| axis == column).map_or(Role::Attribute, Role::Axis),
        name: name_or_number(&name, column),
        kind: Kind::Text,
    };
    Ok(names.into_iter().enumerate().map(field).collect())
}

/// The coordinates under a header that names none of them, if there is no choice.
fn axes_of_strangers(sample: &Sample, names: &[String], findings: &mut Findings) -> Result<Vec<usize>> {
    let numeric = sample.numeric_columns();
    let list = names::list(numeric.iter().map(|&column| names[column].as_str()));
    if !(2..=3).contains(&numeric.len()) {
        return Err(Error::Input(format!("it is not clear which of {list} are x, y and z; --columns names them")));
    }
    findings.notices.push(format!("the coordinates are taken to be {list}; --columns overrides that"));
    Ok(numeric)
}

/// Names the columns of a table with no header, and gives those of the coordinates: the first three
/// numbers in a row, or failing that the first two.
fn guess(sample: &Sample, format: Format, names: &mut Vec<String>, findings: &mut Findings) -> Result<Vec<usize>> {
    let used: Vec<_> = (0..sample.width).filter(|&column| !sample.is_empty(column)).collect();
    let runs = || used.split(|&column| !sample.is_numeric(column));
    // Text such as `3;` or `3m` after two numbers is more likely z than a label.
    let may_be_z = |column: usize| {
        let starts_as_number = |cell: &Cell| fast_float2::parse_partial::<f64, _>(cell.bytes).is_ok();
        sample.rows().all(|row| row.cells.get(column).is_some_and(starts_as_number))
    };
    let flat = || runs().find(|run| run.len() == 2 && !may_be_z(run[1] + 1));
    let Some(run) = runs().find(|run| run.len() >= 3).or_else(flat) else {
        return Err(Error::Input("it is not clear which columns are the coordinates; --columns names them".into()));
    };
    let values: Vec<Vec<f64>> =
        run.iter().map(|&column| sample.rows().map(|row| row.numbers[column].unwrap_or(f64::NAN)).collect()).collect();
    check_not_numbered(&values)?;
    let dim = run.len().min(if format == Format::Xy { 2 } else { 3 });
    let extras = if dim == 3 { guess_extras(&values[3..], format) } else { Vec::new() };
    *names = vec![String::new(); sample.used_width()];
    run.iter().zip(AXES[..dim].iter().chain(&extras)).for_each(|(&column, &name)| names[column] = name.into());

    findings.record(UNNAMED, "");
    if used.len() > dim {
        let shown: Vec<_> = used.iter().map(|&column| name_or_number(&names[column], column)).collect();
        let shown = names::list(shown.iter().map(String::as_str));
        findings
            .notices
            .push(format!("the columns have no names, and are taken to be {shown}; --columns overrides that"));
    }
    Ok(run[..dim].to_vec())
}

fn name_or_number(name: &str, column: usize) -> String {
    if name.is_empty() { format!("column{}", column + 1) } else { name.into() }
}

/// Surveyors put each point's number first, where it would pass for x.
fn check_not_numbered(columns: &[Vec<f64>]) -> Result<()> {
    let has_fractions = |column: &Vec<f64>| column.iter().any(|value| value.fract().abs() > 0.0);
    let [first, x, y, z, ..] = columns else { return Ok(()) };
    let counts_up = first.len() > 2 && !has_fractions(first) && first.array_windows().all(|[a, b]| b - a == 1.0);
    if counts_up && [x, y, z].into_iter().all(has_fractions) {
        let cause = "the first column counts up by one, so it may number the points or be x";
        return Err(Error::Input(format!("{cause}; --columns says which, as in id,x,y,z")));
    }
    Ok(())
}

/// Names for the numbers after z, as far as their values suggest any.
fn guess_extras(mut columns: &[Vec<f64>], format: Format) -> Vec<&'static str> {
    let is_opaque = |column: &[f64]| column.iter().all(|&value| value == 255.0);
    let mut names = Vec::new();
    // One column more than colours and normals take is an intensity before them or an alpha after.
    if columns.len() % 3 == 1 && is_colour(&columns[1..]) && (format == Format::Pts || !is_opaque(&columns[3])) {
        names.push("intensity");
        columns = &columns[1..];
    }
    loop {
        let is_new = |name| !names.contains(&name);
        let next: &[&str] = match columns {
            _ if is_new("nx") && is_normal(columns) => &NORMAL,
            _ if is_new("red") && is_colour(columns) => &COLOUR,
            [alpha, ..] if names.last() == Some(&"blue") && is_opaque(alpha) => &["alpha"],
            _ if is_new("intensity") && columns.len() % 3 == 1 => &["intensity"],
            _ => return names,
        };
        names.extend(next);
        columns = &columns[next.len()..];
    }
}

/// Whether the first three columns are bytes.
fn is_colour(columns: &[Vec<f64>]) -> bool {
    let is_byte = |value: &f64| value.fract() == 0.0 && (0.0..=255.0).contains(value);
    columns.get(..3).is_some_and(|channels| channels.iter().flatten().all(is_byte))
}

/// Whether the first three columns are mostly vectors of length one.
fn is_normal(columns: &[Vec<f64>]) -> bool {
    let [x, y, z, ..] = columns else { return false };
    let squares = (0..x.len()).map(|row| x[row] * x[row] + y[row] * y[row] + z[row] * z[row]);
    2 * squares.filter(|square| (square - 1.0).abs() < 0.02).count() > x.len()
}
