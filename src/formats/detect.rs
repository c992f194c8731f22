//! Finding a file's format: from its signature, else from its name, else from the look of its text.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::cursor::MapCursor;
use super::text::{Lines, is_binary};
use super::{Format, e57, las, limits, npy, obj, off, pcd, ply, ptx};
use crate::{Error, Mapped, Result, Setting};

/// Undoes gzip, if `bytes` are gzipped, into a nameless temporary file.
pub fn unpack(bytes: Mapped) -> Result<Mapped> {
    if !is_gzipped(bytes.as_ref()) {
        return Ok(bytes);
    }
    let unpacked = Mapped::spool(&mut Gunzip(MultiGzDecoder::new(MapCursor::new(&bytes, 0))))?;
    bytes.check_unchanged()?;
    Ok(unpacked)
}

fn is_gzipped(bytes: &[u8]) -> bool {
    matches!(bytes, [0x1f, 0x8b, 8, 0..32, ..])
}

/// Whether a file is likely to open without a scan, which text and gzip take.
pub(crate) fn opens_quickly(bytes: &[u8]) -> bool {
    (las::recognises(bytes) || is_binary(bytes)) && !is_gzipped(bytes)
}

/// Tells the decoder's errors from those of the file that it fills.
struct Gunzip<'a>(MultiGzDecoder<MapCursor<'a>>);

impl Read for Gunzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let explain =
            |cause| io::Error::new(ErrorKind::InvalidData, format!("the gzip data are cut short or damaged ({cause})"));
        self.0.read(buffer).map_err(explain)
    }
}

/// The format that a file's extension names, under any `.gz`.
pub(super) fn by_name(name: &Path) -> Option<Format> {
    let is_gzip = name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    Format::from_path(if is_gzip { Path::new(name.file_stem()?) } else { name })
}

/// The format of `bytes`, which their name or the user has `named`.
pub(super) fn by_content(bytes: &Mapped, named: Option<Format>) -> Result<Format> {
    if let Some(format) = by_signature(bytes) {
        let is_title = format == Format::Off && named.is_some_and(Format::is_table) && !off::has_counts(bytes);
        if !is_title {
            return Ok(format);
        }
    }
    let start = bytes.as_ref();
    let cause = match (named, foreign(start)) {
        (Some(format), _) if format.is_raw() => return Ok(format),
        (_, Some(what)) => format!("it is {what}"),
        (Some(format), _) if has_signature(format) => match start {
            [] => "the file is empty".into(),
            _ => {
                format!(
                    "it does not begin as {} does: it is damaged, or {} must name its format",
                    format.title(),
                    Setting::Format
                )
            }
        },
        _ if is_binary(start) => {
            format!(
                "it is neither text nor a known binary format; for raw floats, use {}",
                Setting::Format.set_to("bin")
            )
        }
        (Some(format), _) => return Ok(format),
        (None, _) => return Ok(if obj::recognises(bytes) { Format::Obj } else { Format::Xyz }),
    };
    Err(Error::Input(cause))
}

/// Whether every file of this format begins in a way that [`by_signature`] knows.
fn has_signature(format: Format) -> bool {
    format.is_las() || matches!(format, Format::Ply | Format::Pcd | Format::E57 | Format::Npy | Format::Parquet)
}

fn by_signature(bytes: &Mapped) -> Option<Format> {
    if las::recognises(bytes.as_ref()) {
        return Some(Format::Las);
    }
    if e57::recognises(bytes.as_ref()) {
        return Some(Format::E57);
    }
    if npy::recognises(bytes.as_ref()) {
        return Some(Format::Npy);
    }
    if is_parquet(bytes.as_ref()) {
        return Some(Format::Parquet);
    }
    let lines = Lines::new(bytes).map_while(Result::ok).take_while(|line| line.end() <= limits::HEADER);
    let mut lines = lines.map(|line| line.text.trim_ascii()).filter(|text| !text.is_empty() && !text.starts_with(b"#"));
    match (lines.next()?, lines.next().unwrap_or_default()) {
        (first, _) if ply::recognises(first) => Some(Format::Ply),
        (first, second) if pcd::recognises(first) && pcd::recognises(second) => Some(Format::Pcd),
        (first, _) if off::recognises(first) => Some(Format::Off),
        _ if ptx::recognises(bytes) => Some(Format::Ptx),
        _ => None,
    }
}

/// A table's first heading could be `PAR1`, so the signature must also end the file, or else be followed by a page.
pub(super) fn is_parquet(bytes: &[u8]) -> bool {
    const PAGE_HEADER: u8 = 0x15;
    bytes.strip_prefix(b"PAR1").is_some_and(|rest| rest.ends_with(b"PAR1") || rest.starts_with(&[PAGE_HEADER]))
}

/// What a file is that is often mistaken for points, and what to do with it.
fn foreign(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [b'P', b'K', 3, 4, ..] if first_entry(bytes).is_some_and(|name| name.ends_with(b".npy")) => {
            Some("an NPZ archive of NumPy arrays: unzip it, and give the .npy file that holds the points")
        }
        [0x80, 2..=5, 0x95 | b'c' | b'}' | b']', ..] => {
            Some("a Python pickle, which is never loaded: save the points with numpy.save")
        }
        [b'P', b'K', 3, 4, ..] => Some("a zip archive or a workbook: unpack it, or save it as CSV"),
        [0x89, b'W', b'S', b'C', ..] => Some("a .wsc file, which is opened as a store"),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Some("a workbook: save it as CSV"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0xfd, b'7', b'z', b'X', ..] | [b'B', b'Z', b'h', b'1'..=b'9', b'1', ..] => {
            Some("compressed with other than gzip: unpack it first")
        }
        _ if bytes.starts_with(b"PARE") && bytes.ends_with(b"PARE") => Some("encrypted Parquet: decrypt it first"),
        _ if bytes.starts_with(b"ncols") || bytes.starts_with(b"NCOLS") => {
            Some("an Esri raster: turn it into points first, as with gdal_translate -of XYZ")
        }
        _ if bytes.starts_with(b"version https://git-lfs") => {
            Some("a Git LFS pointer: fetch the file with git lfs pull")
        }
        _ => None,
    }
}

/// The name of a zip archive's first file.
fn first_entry(zip: &[u8]) -> Option<&[u8]> {
    let length = u16::from_le_bytes(*zip.get(26..)?.first_chunk()?);
    zip.get(30..30 + usize::from(length))
}
