//! The descriptors in the extra bytes record, which name what follows a row's standard fields.

use byteorder::{ByteOrder, LE};

use super::envelope::Id;
use super::{set_text, text};
use crate::cloud::Scalar::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
use crate::cloud::{Attribute, Kind, Scalar, Scaling};

pub(super) const RECORD: Id = ("LASF_Spec", 4);

/// The name of extra bytes that have none.
pub(super) const UNNAMED: &str = "extra_bytes";

pub(super) const NAME_SIZE: usize = 32;

const DESCRIPTOR_SIZE: usize = 192;

/// The descriptors that fit in one record.
pub(super) const MOST_FIELDS: usize = u16::MAX as usize / DESCRIPTOR_SIZE;

/// Types 1 to 10. Types 11 to 30, deprecated but still met, are pairs and triples of them.
const TYPES: [Scalar; 10] = [U8, I8, U16, I16, U32, I32, U64, I64, F32, F64];

/// The fields that `descriptors` name, each with its scalings. Descriptors that cannot be
/// understood, or need more than `spare` bytes, are void as a whole.
pub(super) fn parse(descriptors: &[u8], spare: usize) -> Vec<(Attribute, Vec<Scaling>)> {
    let fields: Option<Vec<_>> = descriptors.as_chunks().0.iter().take(MOST_FIELDS).map(parse_one).collect();
    let mut fields = fields.unwrap_or_default();
    fields.retain(|(attribute, _)| attribute.kind.width() != Some(0));
    let size: usize = fields.iter().filter_map(|(attribute, _)| attribute.kind.width()).sum();
    if size <= spare { fields } else { Vec::new() }
}

fn parse_one(descriptor: &[u8; DESCRIPTOR_SIZE]) -> Option<(Attribute, Vec<Scaling>)> {
    const HAS_SCALE: u8 = 1 << 3;
    const HAS_OFFSET: u8 = 1 << 4;
    let (code, options) = (usize::from(descriptor[2]), descriptor[3]);
    let name = Some(text(&descriptor[4..][..NAME_SIZE])).filter(|name| !name.is_empty()).unwrap_or(UNNAMED.into());
    let (scalar, count) = match code {
        0 => return Some((Attribute::new(name, Kind::Array(U8, options.into())), Vec::new())),
        1..=30 => (TYPES[(code - 1) % 10], (code - 1) / 10 + 1),
        _ => return None,
    };
    let number = |bit: u8, start: usize| (options & bit != 0).then(|| LE::read_f64(&descriptor[start..]));
    let scaling = |element: usize| Scaling {
        scale: number(HAS_SCALE, 112 + 8 * element).unwrap_or(1.0),
        offset: number(HAS_OFFSET, 136 + 8 * element).unwrap_or(0.0),
    };
    let mut scalings: Vec<_> = (0..count).map(scaling).collect();
    if scalings.iter().all(|scaling| *scaling == Scaling { scale: 1.0, offset: 0.0 }) {
        scalings.clear();
    }
    let kind = if count == 1 { Kind::Scalar(scalar) } else { Kind::Array(scalar, count as u32) };
    Some((Attribute::new(name, kind), scalings))
}

/// The descriptor of a field that holds one number.
pub(super) fn describe(name: &str, scalar: Scalar) -> [u8; DESCRIPTOR_SIZE] {
    let mut descriptor = [0; DESCRIPTOR_SIZE];
    descriptor[2] = 1 + TYPES.iter().take_while(|&&other| other != scalar).count() as u8;
    set_text(&mut descriptor[4..][..NAME_SIZE], name);
    descriptor
}
