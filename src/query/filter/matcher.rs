//! A filter whose names and values have been checked against one schema.

use std::cmp::Ordering;

use byteorder::{ByteOrder, LE};

use super::{Condition, Filter, Operator};
use crate::cloud::{Attribute, Batch, Fields, Kind, Scalar, Scaling, Schema};
use crate::formats::attributes::plain_name;
use crate::formats::names;
use crate::{Error, Result, Setting};

/// Tells which rows of a batch meet a [`Filter`]. The batch must be as its schema describes it, not as stored.
pub(crate) struct Matcher<'a>(Vec<Test<'a>>);

impl<'a> Matcher<'a> {
    pub fn new(filter: &'a Filter, schema: &'a Schema) -> Result<Self> {
        filter.conditions.iter().map(|condition| Test::new(condition, schema)).collect::<Result<_>>().map(Self)
    }

    /// The fields that a batch must have.
    pub fn fields(&self) -> Fields {
        if self.0.iter().all(|test| matches!(test.field, Field::Axis(_))) { Fields::Coordinates } else { Fields::All }
    }

    pub fn matches(&self, batch: &Batch, row: usize) -> bool {
        self.0.iter().all(|test| test.operator.holds(test.values.iter().map(|value| test.compare(batch, row, value))))
    }
}

#[derive(Clone, Copy)]
enum Field<'a> {
    Axis(usize),
    Attribute(usize, &'a Attribute),
}

impl<'a> Field<'a> {
    /// The field with exactly this name, or else one that differs in letter case and separators.
    fn named(name: &str, schema: &'a Schema) -> Result<Self> {
        let attributes = schema.attributes.iter().enumerate();
        let attributes = attributes.map(|(at, attribute)| (attribute.name.as_str(), Self::Attribute(at, attribute)));
        let axes = schema.axes.iter().zip(["x", "y", "z"]).enumerate();
        let axes = axes.flat_map(|(at, (axis, letter))| [&axis.name, letter].map(|name| (name, Self::Axis(at))));
        let fields = Vec::from_iter(attributes.chain(axes));

        let exact = fields.iter().find(|field| field.0 == name);
        let found = exact.or_else(|| fields.iter().find(|field| plain_name(field.0) == plain_name(name)));
        found.map(|field| field.1).ok_or_else(|| {
            let all = names::attributes_of(schema);
            Error::Unsuitable(format!("{name:?} in {} is no attribute (the attributes here: {all})", Setting::Where))
        })
    }

    /// The kind of its values, and how they are scaled.
    fn encoding(self, schema: &Schema) -> (Kind, Option<Scaling>) {
        match self {
            Self::Axis(axis) => (Kind::Scalar(schema.axes[axis].scalar), schema.axes[axis].scaling),
            Self::Attribute(_, attribute) => (attribute.kind, attribute.calibration.scalings.first().copied()),
        }
    }
}

enum Value<'a> {
    Real(f64),
    /// For 64-bit columns, whose values a double may not hold.
    Integer(i128),
    Text(&'a str),
}

struct Test<'a> {
    field: Field<'a>,
    operator: Operator,
    values: Vec<Value<'a>>,
}

impl<'a> Test<'a> {
    fn new(Condition { name, operator, values }: &'a Condition, schema: &'a Schema) -> Result<Self> {
        let field = Field::named(name, schema)?;
        let (kind, scaling) = field.encoding(schema);
        let unsuitable = |cause: String| Error::Unsuitable(format!("{name:?} in {} {cause}", Setting::Where));

        let value = |text: &'a String| match kind {
            Kind::Text if operator.is_equality() => Ok(Value::Text(text)),
            Kind::Text => Err(unsuitable("is text, which only = and != compare".into())),
            Kind::Scalar(scalar) => number(text, scalar, scaling, field)
                .ok_or_else(|| unsuitable(format!("holds numbers, and {text:?} is not one"))),
            _ => Err(unsuitable(format!("has several numbers in a row ({kind}), and a condition needs one"))),
        };
        Ok(Self { field, operator: *operator, values: values.iter().map(value).collect::<Result<_>>()? })
    }

    /// `None` if the row's own value is missing.
    fn compare(&self, batch: &Batch, row: usize, value: &Value) -> Option<Ordering> {
        match (self.field, value) {
            (Field::Axis(axis), Value::Real(real)) => batch.points[row][axis].partial_cmp(real),
            (Field::Axis(_), _) => None,
            (Field::Attribute(column, attribute), value) => {
                let bytes = batch.columns[column].get(row);
                match value {
                    Value::Text(text) => Some(bytes.cmp(text.as_bytes())),
                    Value::Real(real) => attribute.value(bytes, 0)?.partial_cmp(real),
                    Value::Integer(integer) => {
                        let is_signed = attribute.kind == Kind::Scalar(Scalar::I64);
                        let own = if is_signed { LE::read_i64(bytes).into() } else { i128::from(LE::read_u64(bytes)) };
                        attribute.value(bytes, 0).map(|_| own.cmp(integer))
                    }
                }
            }
        }
    }
}

/// A decimal number as the field would hold it, so that `0.1` equals a float or a scaled integer that prints so.
fn number(text: &str, scalar: Scalar, scaling: Option<Scaling>, field: Field) -> Option<Value<'static>> {
    let real = text.parse::<f64>().ok().filter(|real| !real.is_nan())?;
    Some(match (scalar, scaling, field) {
        (_, Some(scaling), _) => {
            let stored = (real - scaling.offset) / scaling.scale;
            Value::Real(if (stored - stored.round()).abs() < 1e-4 {
                scaling.value(stored.round() as i64)
            } else {
                real
            })
        }
        (Scalar::F32, ..) => Value::Real(f64::from(real as f32)),
        (Scalar::I64 | Scalar::U64, _, Field::Attribute(..)) => text.parse().map_or(Value::Real(real), Value::Integer),
        _ => Value::Real(real),
    })
}
