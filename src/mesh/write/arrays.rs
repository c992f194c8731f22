//! Attributes as the named arrays of numbers that the formats of solvers hold.

use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;

use tempfile::SpooledTempFile;

use super::{MeshWriter, Numbers};
use crate::formats::names::Unique;
use crate::mesh::MeshFormat;
use crate::{Fields, Kind, Result, Scalar};

/// VTK's legacy reader and Gmsh keep a name in 256 bytes, and Triangle a line in 1,024.
const LONGEST_NAME: usize = 200;

/// Numbers of one attribute, under a name that the format can hold.
pub(super) struct Array {
    /// Escaped, and unlike any other array's.
    pub name: String,
    pub column: usize,
    /// The type in the file.
    pub scalar: Scalar,
    /// The type in the column.
    held: Scalar,
    /// Which of each row's numbers are meant.
    pub components: Range<usize>,
}

impl Array {
    /// Writes this array's share of one row of its column.
    #[inline]
    pub fn put(&self, numbers: &mut Numbers, row: &[u8]) {
        for component in self.components.clone() {
            let value = &row[component * self.held.size()..][..self.held.size()];
            if self.scalar == self.held {
                numbers.scalar(self.held, value);
            } else {
                numbers.doubles(&[self.held.read(value)]);
            }
        }
    }
}

/// The arrays for a mesh's attributes, and a notice for each that is left out, renamed or rounded.
pub(super) fn arrays(writer: MeshWriter) -> (Vec<Array>, Vec<String>) {
    let (format, extension) = (writer.format, writer.format.extension());
    let (mut arrays, mut notices, mut taken) = (Vec::new(), Vec::new(), Unique::default());
    for (column, attribute) in writer.mesh.vertices().schema().attributes.iter().enumerate() {
        let (held, count) = match attribute.kind {
            Kind::Scalar(scalar) => (scalar, 1),
            Kind::Array(scalar, count) => (scalar, count as usize),
            Kind::List(..) | Kind::Text => continue,
        };
        // The legacy format's `long` has the width of the reading machine's, so it is avoided.
        let is_long = matches!(held, Scalar::I64 | Scalar::U64);
        let (scalar, group) = match format {
            MeshFormat::Vtu => (held, count),
            MeshFormat::Vtk => (if is_long { Scalar::F64 } else { held }, count),
            MeshFormat::Msh if count == 3 => (Scalar::F64, count),
            _ => (Scalar::F64, 1),
        };
        if is_long && scalar != held {
            notices.push(format!("a .{extension} file holds {:?} as doubles, exact up to 2^53", attribute.name));
        }
        for first in (0..count).step_by(group) {
            let wanted = if group == count { attribute.name.clone() } else { format!("{}_{first}", attribute.name) };
            let (name, is_faithful) = unique_name(&wanted, format, &mut taken);
            if !is_faithful {
                notices.push(format!("attribute {wanted:?} is called \"{name}\" in the .{extension} file"));
            }
            arrays.push(Array { name, column, scalar, held, components: first..first + group });
        }
    }
    notices.extend(writer.left_out(|_, kind| kind.width().is_none()));
    (arrays, notices)
}

/// A name as the format spells it, and whether its readers get the original back.
pub(super) fn unique_name(wanted: &str, format: MeshFormat, taken: &mut Unique) -> (String, bool) {
    let (mut stem, mut is_faithful) = (String::new(), true);
    for letter in wanted.chars() {
        let spelling = spell(letter, format);
        is_faithful &= spelling.is_some() && stem.len() < LONGEST_NAME;
        if stem.len() < LONGEST_NAME {
            stem.push_str(spelling.as_deref().unwrap_or("_"));
        }
    }
    // Where an array's name is due, VTK's legacy reader takes these two as keywords.
    let is_keyword = format == MeshFormat::Vtk && (stem == "NULL_ARRAY" || stem.to_lowercase().starts_with("metadata"));
    if stem.is_empty() || is_keyword {
        stem.insert(0, '_');
        is_faithful = false;
    }
    let name = taken.claim(&stem);
    is_faithful &= name == stem;
    (name, is_faithful)
}

/// A letter in the format's own escapes, or `None` where it has none for it.
fn spell(letter: char, format: MeshFormat) -> Option<String> {
    match (format, letter) {
        (MeshFormat::Vtu, '<' | '>' | '&' | '"' | '\t' | '\n' | '\r') => Some(format!("&#{};", u32::from(letter))),
        (MeshFormat::Vtk, _) if letter != '\0' && (!letter.is_ascii_graphic() || matches!(letter, '%' | '"')) => {
            Some(letter.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect())
        }
        (_, '"' | '\u{fffe}' | '\u{ffff}') => None,
        _ => (!letter.is_control()).then(|| letter.to_string()),
    }
}

/// Columns set aside during the one scan of the vertices, for formats that want each array whole.
/// Scanning again for every array would decode all the columns every time.
pub(super) struct Spool {
    file: SpooledTempFile,
    /// For each part, where each column's values are in the file.
    parts: Vec<Vec<Range<u64>>>,
}

impl Spool {
    /// Writes each vertex as three doubles, and keeps the columns.
    pub fn after_points(writer: MeshWriter, out: &mut dyn Write) -> Result<Self> {
        const HELD_IN_MEMORY: usize = 2 << 20;
        let (mut file, mut parts, mut end) = (SpooledTempFile::new(HELD_IN_MEMORY), Vec::new(), 0);
        writer.scan(Fields::All, |batch| {
            let mut places = Vec::new();
            for column in &batch.columns {
                file.write_all(&column.bytes)?;
                places.push(end..end + column.bytes.len() as u64);
                end += column.bytes.len() as u64;
            }
            parts.push(places);
            writer.rows(batch, out, |numbers, row| numbers.doubles(&batch.points[row]))
        })?;
        Ok(Self { file, parts })
    }

    /// Writes a record for each vertex: what `prefix` puts, then the array's values.
    pub fn write(
        &mut self,
        writer: MeshWriter,
        array: &Array,
        out: &mut dyn Write,
        mut prefix: impl FnMut(&mut Numbers),
    ) -> Result<()> {
        let width = writer.mesh.vertices().schema().attributes[array.column].kind.width().unwrap_or(1);
        let mut bytes = Vec::new();
        for place in self.parts.iter().filter_map(|part| part.get(array.column)) {
            bytes.resize((place.end - place.start) as usize, 0);
            self.file.seek(SeekFrom::Start(place.start))?;
            self.file.read_exact(&mut bytes)?;
            writer.records((bytes.len() / width) as u64, out, |numbers, row| {
                prefix(numbers);
                array.put(numbers, &bytes[row as usize * width..]);
            })?;
        }
        Ok(())
    }
}
