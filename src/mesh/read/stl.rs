//! STL, whose triangles spell out their corners.

use rustc_hash::FxHashMap;

use crate::formats::read_text;
use crate::{Error, Mapped, Point, Result, Scalar};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

/// The distinct vertices, and the rows of each triangle's corners.
pub(super) fn parse(file: &Mapped) -> Result<(Vec<Point>, Vec<u32>)> {
    let (mut points, mut corners, mut rows) = (Vec::new(), Vec::new(), FxHashMap::default());
    let mut add_corner = |point: Point| {
        corners.push(*rows.entry(point.map(f64::to_bits)).or_insert_with(|| {
            points.push(point);
            points.len() as u32 - 1
        }));
    };
    match binary_facets(file.as_ref()) {
        Some(facets) => {
            // A facet is a normal, three corners and two bytes more.
            let vectors = facets.chunks(FACET_BYTES).flat_map(|facet| &facet.as_chunks::<12>().0[1..]);
            vectors.for_each(|vector| add_corner([0, 4, 8].map(|at| Scalar::F32.read(&vector[at..]))));
        }
        None => parse_text(&read_text(file)?, add_corner)?,
    }
    Ok((points, corners))
}

/// The facets of a binary file. Those may begin with "solid" too, so the size decides. Some are padded a little.
fn binary_facets(bytes: &[u8]) -> Option<&[u8]> {
    let count = Scalar::U32.read(bytes.get(HEADER_BYTES - 4..HEADER_BYTES)?) as usize;
    let (facets, padding) = bytes[HEADER_BYTES..].split_at_checked(count.checked_mul(FACET_BYTES)?)?;
    (padding.len() < FACET_BYTES).then_some(facets)
}

/// Gives the corners of every solid in the text.
fn parse_text(text: &str, mut add_corner: impl FnMut(Point)) -> Result<()> {
    let is = |word: Option<&str>, keyword: &str| word.is_some_and(|word| word.eq_ignore_ascii_case(keyword));
    if !is(text.trim_start().get(.."solid".len()), "solid") {
        return Err(Error::Input(
            "it is cut short, or is not STL: it is not text, and its size is not what a binary header says".into(),
        ));
    }

    let (mut words, mut facets, mut is_complete) = (text.split_whitespace(), 0, false);
    while let Some(word) = words.next() {
        is_complete |= is(Some(word), "endsolid");
        if !is(Some(word), "outer") || !is(words.clone().next(), "loop") {
            continue;
        }
        (facets, is_complete) = (facets + 1, false);
        let malformed = || Error::Input(format!("facet {facets} does not have three vertices of three numbers"));
        words.next();
        for _ in 0..3 {
            is(words.next(), "vertex").then_some(()).ok_or_else(malformed)?;
            let mut number = || words.next().and_then(|word| fast_float2::parse(word).ok()).ok_or_else(malformed);
            add_corner([number()?, number()?, number()?]);
        }
        is(words.next(), "endloop").then_some(()).ok_or_else(malformed)?;
    }
    is_complete.then_some(()).ok_or_else(|| Error::Input("the file ends too soon".into()))
}
