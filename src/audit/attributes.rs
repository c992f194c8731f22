//! Testing pairs of rows, one pair at a time: what must be exact, and how far quantized attributes are from their originals.

use super::sides::{Side, is_direct};
use crate::Store;
use crate::cloud::{Attribute, Point, Scalar, Schema, Source, Tolerance, is_finite};
use crate::geometry::vector::{cross, dot, norm};
use crate::grid::identical;
use crate::quantize::{MAX_LENGTH_ERROR, find_normals};

/// One promise about each row.
enum Check {
    /// Coordinates are exact if the file is lossless, or they are not finite.
    Coordinates {
        lossless: bool,
    },
    Height,
    Exact {
        column: usize,
    },
    Within {
        column: usize,
        bound: f64,
    },
    Turn {
        bound: f64,
    },
    Length,
}

/// What a check has found in some pairs.
#[derive(Clone, Copy)]
struct Tally {
    largest: f64,
    /// The number of pairs at fault, and the first original among them.
    faults: u64,
    first: u64,
}

/// What all checks have found in some pairs. It does not depend on how those were shared out.
pub(super) struct Findings {
    pairs: u64,
    tallies: Vec<Tally>,
}

impl Findings {
    pub fn add(&mut self, other: &Self) {
        self.pairs += other.pairs;
        for (tally, Tally { largest, faults, first }) in self.tallies.iter_mut().zip(other.tallies.iter().copied()) {
            *tally = Tally {
                largest: tally.largest.max(largest),
                faults: tally.faults + faults,
                first: tally.first.min(first),
            };
        }
    }
}

/// All that a file promises about each row.
pub(super) struct Checks<'a> {
    file: &'a Schema,
    checks: Vec<Check>,
    /// The columns that hold a normal.
    normals: Vec<usize>,
}

impl<'a> Checks<'a> {
    pub fn new(store: &'a Store, original: &Schema) -> Self {
        let (file, losses) = (store.schema(), &store.schema().metadata.losses);
        // A lossy file that was compressed again may be held against that file, or against the first original.
        let bound = |name: &str| if is_direct(file, original, name) { losses.own(name) } else { losses.total(name) };

        let mut checks = vec![Check::Coordinates { lossless: store.head().accuracy.lossless }, Check::Height];
        checks.extend(file.attributes.iter().enumerate().map(|(column, Attribute { name, .. })| match bound(name) {
            Tolerance::EXACT => Check::Exact { column },
            // An angle bounds the components of unit normals only, and is tested in their place.
            Tolerance { degrees: Some(_), .. } if !losses.tolerances.contains_key(name) => {
                Check::Within { column, bound: f64::INFINITY }
            }
            Tolerance { change, .. } => Check::Within { column, bound: change },
        }));

        let normals = Vec::from_iter(find_normals(file).into_iter().flatten());
        let angles = normals.iter().filter_map(|&column| bound(&file.attributes[column].name).degrees);
        if let Some(bound) = angles.reduce(f64::max).filter(|&degrees| degrees > 0.0) {
            checks.extend([Check::Turn { bound }, Check::Length]);
        }
        Self { file, checks, normals }
    }

    pub fn no_findings(&self) -> Findings {
        Findings { pairs: 0, tallies: vec![Tally { largest: 0.0, faults: 0, first: u64::MAX }; self.checks.len()] }
    }

    /// Tests the rows at these places.
    pub fn run(&self, before: &Side, after: &Side, pairs: &[(usize, usize)]) -> Findings {
        let mut findings = Findings { pairs: pairs.len() as u64, ..self.no_findings() };
        for (check, tally) in self.checks.iter().zip(&mut findings.tallies) {
            let bound = if let Check::Within { bound, .. } | Check::Turn { bound } = *check { bound } else { 0.0 };
            for &(was, now) in pairs {
                let change = self.change(check, (before, was), (after, now));
                tally.largest = tally.largest.max(change);
                if change > bound {
                    (tally.faults, tally.first) = (tally.faults + 1, tally.first.min(before.number(was)));
                }
            }
        }
        findings
    }

    /// It is 1 for a change that has no size.
    #[inline]
    fn change(&self, check: &Check, (before, was): (&Side, usize), (after, now): (&Side, usize)) -> f64 {
        let normal = |side: &Side, row: usize| -> Point {
            let mut numbers = self.normals.iter().flat_map(|&column| side.columns[column].numbers(row));
            [(); 3].map(|()| numbers.next().unwrap_or_default())
        };
        let values = |column: usize| (before.columns[column].get(was), after.columns[column].get(now));
        match *check {
            Check::Coordinates { lossless } => {
                let (was, now) = (before.point(was), after.point(now));
                f64::from((lossless || !is_finite(&was) || !is_finite(&now)) && !identical(&was, &now))
            }
            Check::Height => f64::from(before.height(was) != after.height(now)),
            Check::Exact { column } => f64::from(values(column).0 != values(column).1),
            Check::Within { column, .. } => {
                row_change(&self.file.attributes[column], values(column).0, values(column).1)
            }
            Check::Turn { .. } => degrees_between(normal(before, was), normal(after, now)),
            Check::Length => f64::from(!keeps_length(normal(before, was), normal(after, now))),
        }
    }

    /// Each check that some rows fail, in words.
    pub fn faults(&self, findings: &Findings) -> Vec<String> {
        let name = |column: usize| &self.file.attributes[column].name;
        let describe = |(check, &Tally { largest, faults, first }): (&Check, &Tally)| {
            let what = match *check {
                Check::Coordinates { .. } => "coordinates that must be exact differ".into(),
                Check::Height => "z differs".into(),
                Check::Exact { column } => format!("attribute {:?} differs", name(column)),
                Check::Within { column, bound } => {
                    format!("attribute {:?} changed by up to {largest}, past its tolerance of {bound},", name(column))
                }
                Check::Turn { bound } => {
                    format!("normals turned by up to {largest} degrees, past their bound of {bound},")
                }
                Check::Length => "normals changed their length".into(),
            };
            format!("{what} in {faults} of {} rows, first in the original's row {first}", findings.pairs)
        };
        self.checks.iter().zip(&findings.tallies).filter(|(_, tally)| tally.faults > 0).map(describe).collect()
    }

    /// The name and the largest change of each attribute that need not be exact.
    pub fn max_changes(&self, findings: &Findings) -> Vec<(String, f64)> {
        let change = |(check, tally): (&Check, &Tally)| match *check {
            Check::Within { column, .. } => Some((self.file.attributes[column].name.clone(), tally.largest)),
            _ => None,
        };
        self.checks.iter().zip(&findings.tallies).filter_map(change).collect()
    }

    /// The largest turn of a normal in degrees, if that is bounded.
    pub fn max_normal_error(&self, findings: &Findings) -> Option<f64> {
        let turn = self.checks.iter().position(|check| matches!(check, Check::Turn { .. }));
        turn.map(|check| findings.tallies[check].largest)
    }
}

/// The largest change of a number in a row. It is infinite if one that is missing or not finite changed at all.
fn row_change(attribute: &Attribute, was: &[u8], now: &[u8]) -> f64 {
    let Some(scalar) = attribute.kind.scalar().filter(|_| was.len() == now.len()) else {
        return if was == now { 0.0 } else { f64::INFINITY };
    };
    let change = |(element, (a, b)): (usize, (&[u8], &[u8]))| {
        let measured = |row| attribute.value(row, element).filter(|value| value.is_finite());
        match (measured(was), measured(now), long_integer(scalar, a).zip(long_integer(scalar, b))) {
            _ if a == b => 0.0,
            (Some(_), Some(_), Some((a, b))) if !attribute.is_scaled() => a.abs_diff(b) as f64,
            (Some(a), Some(b), _) => (a - b).abs(),
            _ => f64::INFINITY,
        }
    };
    was.chunks(scalar.size()).zip(now.chunks(scalar.size())).enumerate().map(change).fold(0.0, f64::max)
}

/// The value of an integer that a double might round.
fn long_integer(scalar: Scalar, bytes: &[u8]) -> Option<i128> {
    match scalar {
        Scalar::I64 => Some(i64::from_le_bytes(bytes.try_into().ok()?).into()),
        Scalar::U64 => Some(u64::from_le_bytes(bytes.try_into().ok()?).into()),
        _ => None,
    }
}

/// It is infinite if a normal without a direction has changed, or if one has lost its direction.
fn degrees_between(was: Point, now: Point) -> f64 {
    if was == now || was.map(f64::to_bits) == now.map(f64::to_bits) {
        0.0
    } else if [was, now].iter().all(|normal| is_finite(normal) && *normal != [0.0; 3]) {
        let [was, now] = [was, now].map(|normal| normal.map(|component| component / norm(normal)));
        norm(cross(was, now)).atan2(dot(was, now)).to_degrees()
    } else {
        f64::INFINITY
    }
}

/// Whether a unit normal is still one, and any other nearly as long as it was.
fn keeps_length(was: Point, now: Point) -> bool {
    let (was, now) = (norm(was), norm(now));
    let allowed = if (was - 1.0).abs() < 1e-6 { 2e-6 } else { MAX_LENGTH_ERROR * was };
    !was.is_finite() || (now - was).abs() <= allowed
}
