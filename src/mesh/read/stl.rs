//! STL, whose triangles spell out their corners.

use rustc_hash::FxHashMap;

use super::table::Cursor;
use crate::mesh::write::Encoding;
use crate::{Point, Result, Scalar};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

/// The distinct vertices, and the rows of each triangle's corners.
pub(super) fn parse(bytes: &[u8]) -> Result<(Vec<Point>, Vec<u32>)> {
    let (mut points, mut corners, mut rows) = (Vec::new(), Vec::new(), FxHashMap::default());
    let mut take_corner = |cursor: &mut Cursor, encoding| -> Result<()> {
        let mut number = || cursor.number(encoding, Scalar::F32);
        let point = [number()?, number()?, number()?];
        corners.push(*rows.entry(point.map(f64::to_bits)).or_insert_with(|| {
            points.push(point);
            points.len() as u32 - 1
        }));
        Ok(())
    };
    // Binary files may begin with "solid" too, so the size decides.
    let facets = bytes.get(HEADER_BYTES - 4..HEADER_BYTES).map(|count| Scalar::U32.read(count) as usize);
    let mut cursor = Cursor::new(bytes);
    if facets.is_some_and(|facets| HEADER_BYTES + facets * FACET_BYTES == bytes.len()) {
        for facet in (HEADER_BYTES..bytes.len()).step_by(FACET_BYTES) {
            cursor.at = facet + size_of::<[f32; 3]>();
            (0..3).try_for_each(|_| take_corner(&mut cursor, Encoding::LittleEndian))?;
        }
    } else if cursor.line()?.starts_with("solid") {
        loop {
            match cursor.word() {
                b"vertex" => take_corner(&mut cursor, Encoding::Text)?,
                b"endsolid" => break,
                b"" => return Err(cursor.error("the file ends too soon")),
                _ => {}
            }
        }
    } else {
        return Err(cursor.error("it is not STL text, and its size is not what a binary header says"));
    }
    Ok((points, corners))
}
