//! Choosing rows by their values.

mod matcher;
mod selection;

use std::cmp::Ordering;
use std::str::FromStr;

pub(crate) use matcher::Matcher;
use selection::Selection;

use crate::{Error, Result, Source};

/// Conditions on attributes and coordinates, all of which a row must meet.
///
/// A condition is a name, one of `=`, `!=`, `<`, `<=`, `>` and `>=`, and a value. After `=` and `!=`, commas
/// separate several values. Conditions are joined by `and`. Values are in the attribute's own units, with
/// any scale applied, and a missing value meets no condition.
///
/// ```
/// use well_spaced::query::Filter;
/// use well_spaced::{Cloud, Source};
///
/// let cloud = Cloud::new(&[[0.0, 5.0], [1.0, 5.0], [2.0, 5.0], [2.0, 9.0]]);
/// let filter: Filter = "x = 0,2 and y < 9".parse()?;
/// assert_eq!(filter.select(&cloud)?.rows(), 2);
/// # Ok::<(), well_spaced::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Filter {
    conditions: Vec<Condition>,
}

impl Filter {
    /// The filter for the rows that meet both.
    #[must_use]
    pub fn and(mut self, other: Self) -> Self {
        self.conditions.extend(other.conditions);
        self
    }

    /// The rows of `source` that meet every condition, in its order. This scans it once.
    ///
    /// Fails if a name is neither an attribute nor a coordinate, or if a value does not suit it.
    pub fn select<'s>(&self, source: &'s dyn Source) -> Result<impl Source + use<'s>> {
        Selection::new(source, &Matcher::new(self, source.schema())?)
    }
}

impl FromStr for Filter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let conditions = text.split("&&").flat_map(|part| part.split(" and ")).flat_map(|part| part.split(" AND "));
        Ok(Self { conditions: conditions.map(Condition::parse).collect::<Result<_>>()? })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Condition {
    name: String,
    operator: Operator,
    values: Vec<String>,
}

impl Condition {
    fn parse(text: &str) -> Result<Self> {
        const SIGNS: [char; 4] = ['=', '!', '<', '>'];
        let malformed = |cause: &str| Error::Argument(format!("the condition {:?} {cause}", text.trim()));
        let (name, rest) = text.split_at(text.find(SIGNS).unwrap_or(text.len()));
        let (sign, values) = rest.split_at(rest.len() - rest.trim_start_matches(SIGNS).len());

        let operator = Operator::from_sign(sign)
            .ok_or_else(|| malformed("needs one of = != < <= > >=, as in classification=2"))?;
        if values.contains(SIGNS) {
            return Err(malformed("compares twice: join conditions with \"and\", and list values as in a=1,2"));
        }
        let values = Vec::from_iter(values.split(',').map(str::trim));
        if name.trim().is_empty() || values.contains(&"") {
            return Err(malformed("needs a name and a value, as in classification=2"));
        }
        if values.len() > 1 && !operator.is_equality() {
            return Err(malformed("has several values, which only = and != take"));
        }
        Ok(Self { name: unquoted(name.trim()), operator, values: values.into_iter().map(unquoted).collect() })
    }
}

fn unquoted(text: &str) -> String {
    ['"', '\''].iter().find_map(|&quote| text.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(text).into()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Operator {
    fn from_sign(sign: &str) -> Option<Self> {
        Some(match sign {
            "=" | "==" => Self::Equal,
            "!=" => Self::NotEqual,
            "<" => Self::Less,
            "<=" => Self::LessOrEqual,
            ">" => Self::Greater,
            ">=" => Self::GreaterOrEqual,
            _ => return None,
        })
    }

    fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    /// Whether a row meets the condition, given how it compares with each value.
    fn holds(self, mut orders: impl Iterator<Item = Option<Ordering>>) -> bool {
        let test = match self {
            Self::Equal => Ordering::is_eq,
            Self::NotEqual => return orders.all(|order| order.is_some_and(Ordering::is_ne)),
            Self::Less => Ordering::is_lt,
            Self::LessOrEqual => Ordering::is_le,
            Self::Greater => Ordering::is_gt,
            Self::GreaterOrEqual => Ordering::is_ge,
        };
        orders.flatten().any(test)
    }
}
