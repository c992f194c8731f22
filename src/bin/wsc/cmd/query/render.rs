//! Rows of answers as text or JSON. A batch prints millions, so nothing here allocates per row.

use serde_json::Value;
use well_spaced::query::Neighbour;
use well_spaced::{Attribute, Column, Fields, Kind, Point, Scalar, Source, Store};

/// Renders the rows of one store.
pub struct Renderer {
    json: bool,
    /// For each axis, whether it is printed in single precision. JSON has doubles only.
    single: Vec<bool>,
    dim: usize,
    /// The name of z where it is not indexed, and so counts as an attribute.
    height: Option<String>,
    /// Each attribute's name, as a JSON string.
    names: Vec<String>,
    attributes: Vec<Attribute>,
}

impl Renderer {
    pub fn new(store: &Store, fields: Fields, json: bool) -> Self {
        let schema = store.schema();
        let quoted = |name: &str| Value::from(name).to_string();
        let all = fields == Fields::All;
        Self {
            json,
            dim: store.dim(),
            single: schema.axes.iter().map(|axis| !json && axis.scalar == Scalar::F32).collect(),
            height: schema.axes.get(store.dim()).filter(|_| all).map(|axis| quoted(&axis.name)),
            names: schema.attributes.iter().filter(|_| all).map(|attribute| quoted(&attribute.name)).collect(),
            attributes: schema.attributes.clone(),
        }
    }

    /// Whether rows have more to show than their indexed coordinates.
    pub fn has_attributes(&self) -> bool {
        self.height.is_some() || !self.names.is_empty()
    }

    /// The names of the fields in a line of [`neighbours`](Self::neighbours).
    pub fn heading(&self) -> String {
        let axes = ["x", "y", "z"].into_iter().take(self.dim);
        let attributes = self.height.iter().chain(&self.names).map(|name| name.trim_matches('"'));
        ["index"].into_iter().chain(axes).chain(["distance"]).chain(attributes).collect::<Vec<_>>().join(" ")
    }

    /// One query's answer: a JSON object, or a line for each neighbour that begins with the number of
    /// the `query`, if it has one. The neighbours' attributes are in `columns`.
    pub fn neighbours(&self, query: Option<u64>, found: &[Neighbour], columns: &[Column], out: &mut Vec<u8>) {
        self.text(out, "{\"neighbours\":[", "");
        for (place, neighbour) in found.iter().enumerate() {
            if let Some(query) = query.filter(|_| !self.json) {
                integer(query, out);
                out.push(b' ');
            }
            self.text(out, if place == 0 { "{\"index\":" } else { ",{\"index\":" }, "");
            integer(neighbour.index, out);
            self.text(out, ",\"point\":", " ");
            self.point(&neighbour.point, out);
            self.text(out, ",\"distance\":", " ");
            self.float(neighbour.distance, false, out);
            self.attributes(neighbour.point[2], columns, place, out);
            self.text(out, "}", "\n");
        }
        self.text(out, "]}\n", "");
    }

    /// One row as a JSON object.
    pub fn row(&self, point: &Point, columns: &[Column], row: usize, out: &mut Vec<u8>) {
        out.extend_from_slice(b"{\"point\":");
        self.point(point, out);
        self.attributes(point[2], columns, row, out);
        out.push(b'}');
    }

    #[inline(always)]
    fn text(&self, out: &mut Vec<u8>, in_json: &str, in_text: &str) {
        if self.json { out.extend_from_slice(in_json.as_bytes()) } else { out.extend_from_slice(in_text.as_bytes()) }
    }

    fn point(&self, point: &Point, out: &mut Vec<u8>) {
        self.text(out, "[", "");
        for (axis, &single) in self.single[..self.dim].iter().enumerate() {
            if axis > 0 {
                self.text(out, ",", " ");
            }
            self.float(point[axis], single, out);
        }
        self.text(out, "]", "");
    }

    fn attributes(&self, z: f64, columns: &[Column], row: usize, out: &mut Vec<u8>) {
        if !self.has_attributes() {
            return;
        }
        let mut opening = ",\"attributes\":{";
        let mut label = |name: &str, out: &mut Vec<u8>| {
            self.text(out, std::mem::replace(&mut opening, ","), " ");
            self.text(out, name, "");
            self.text(out, ":", "");
        };
        if let Some(name) = &self.height {
            label(name, out);
            self.float(z, self.single[2], out);
        }
        for ((name, attribute), column) in self.names.iter().zip(&self.attributes).zip(columns) {
            label(name, out);
            self.value(attribute, column.get(row), out);
        }
        self.text(out, "}", "");
    }

    /// Lists and text are spelled as in JSON in both forms, so that each stays one field.
    fn value(&self, attribute: &Attribute, row: &[u8], out: &mut Vec<u8>) {
        match attribute.kind {
            Kind::Scalar(scalar) => self.element(attribute, scalar, row, 0, out),
            Kind::Array(scalar, _) | Kind::List(scalar, _) => {
                out.push(b'[');
                for place in 0..row.len() / scalar.size() {
                    out.extend((place > 0).then_some(b','));
                    self.element(attribute, scalar, row, place, out);
                }
                out.push(b']');
            }
            _ => serde_json::to_writer(out, &String::from_utf8_lossy(row)).expect("a write to memory cannot fail"),
        }
    }

    /// The real value of one of a row's numbers.
    fn element(&self, attribute: &Attribute, scalar: Scalar, row: &[u8], place: usize, out: &mut Vec<u8>) {
        match attribute.value(row, place) {
            None => self.float(f64::NAN, false, out),
            Some(value) if attribute.is_scaled() => self.float(value, false, out),
            Some(_) => self.number(scalar, &row[place * scalar.size()..], out),
        }
    }

    fn number(&self, scalar: Scalar, bytes: &[u8], out: &mut Vec<u8>) {
        match (scalar, bytes.first_chunk()) {
            (Scalar::F32 | Scalar::F64, _) => self.float(scalar.read(bytes), scalar == Scalar::F32 && !self.json, out),
            (Scalar::U64, Some(&bytes)) => integer(u64::from_le_bytes(bytes), out),
            (Scalar::I64, Some(&bytes)) => integer(i64::from_le_bytes(bytes), out),
            _ => integer(scalar.read(bytes) as i64, out),
        }
    }

    #[inline(always)]
    fn float(&self, value: f64, single: bool, out: &mut Vec<u8>) {
        if !value.is_finite() {
            return self.text(out, "null", &value.to_string().to_lowercase());
        }
        let mut buffer = zmij::Buffer::new();
        let digits = if single { buffer.format_finite(value as f32) } else { buffer.format_finite(value) };
        append(digits.strip_suffix(".0").filter(|_| !self.json).unwrap_or(digits), out);
    }
}

/// A call to copy a few bytes would take longer than the copy. Two moves that overlap do for most lengths.
#[inline(always)]
fn append(digits: &str, out: &mut Vec<u8>) {
    #[inline(always)]
    fn in_two<const N: usize>(bytes: &[u8], out: &mut Vec<u8>) {
        out.extend_from_slice(&bytes[..N]);
        out.truncate(out.len() + bytes.len() - 2 * N);
        out.extend_from_slice(&bytes[bytes.len() - N..]);
    }
    match digits.len() {
        4..=6 => in_two::<4>(digits.as_bytes(), out),
        7..=14 => in_two::<7>(digits.as_bytes(), out),
        15..=24 => in_two::<12>(digits.as_bytes(), out),
        _ => out.extend_from_slice(digits.as_bytes()),
    }
}

#[inline]
fn integer(value: impl itoa::Integer, out: &mut Vec<u8>) {
    append(itoa::Buffer::new().format(value), out);
}
