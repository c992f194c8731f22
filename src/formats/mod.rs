//! Other tools' files, as sources of points and as sinks.
//!
//! ```
//! use well_spaced::formats::{self, Format, ReadOptions, WriteOptions};
//! use well_spaced::Mapped;
//!
//! let bytes = Mapped::spool(&mut "X;Y;Z\n1,5;2;-3,25\n".as_bytes())?;
//! let source = formats::read(bytes, "export.csv".as_ref(), &ReadOptions::default())?;
//! let mut text = Vec::new();
//! formats::write(&*source, Format::Xyz, &WriteOptions::default(), &mut text, &())?;
//! assert_eq!(text, b"1.5 2 -3.25\n");
//! # Ok::<(), well_spaced::Error>(())
//! ```

pub(crate) mod attributes;
mod binary;
mod conventions;
mod coordinates_only;
pub mod crs;
mod cursor;
mod detect;
mod e57;
mod field;
mod format;
mod georeference;
mod guard;
mod join;
pub(crate) mod las;
mod limits;
pub(crate) mod names;
mod npy;
mod obj;
mod off;
mod output;
#[cfg_attr(not(feature = "parquet"), path = "no_parquet.rs")]
mod parquet;
mod pcd;
mod ply;
mod ptx;
mod raw;
mod table;
mod text;

use std::io::Write;
use std::path::Path;

pub use coordinates_only::CoordinatesOnly;
pub(crate) use detect::opens_quickly;
pub use detect::unpack;
pub use format::Format;
pub(crate) use join::{Union, conform, join_measured, rejoin};
pub use join::{assume_same_crs, join};
pub(crate) use obj::writes_normals as obj_writes_normals;
pub(crate) use text::print_all;

use self::output::Plan;
use crate::{Error, Mapped, Point, Progress, Result, Scalar, Schema, Setting, Source};

/// How to read a file, where it does not say.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, in place of the one that the extension names.
    pub format: Option<Format>,
    /// Names for the columns of text, NPY, Parquet or raw input. `_` skips one.
    pub columns: Option<Vec<String>>,
    /// Whether a table's decimal mark is a comma or a point, in place of the guess.
    pub decimal_comma: Option<bool>,
    /// The number type of raw input, in place of `f32`.
    pub raw_type: Option<Scalar>,
}

/// How to write a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// Text rather than binary, where a format has both.
    pub ascii: bool,
    /// For PCD: writes floats, which PCL needs, even where that moves points farther than their source allows.
    pub floats: bool,
    /// For PCD: an offset to subtract from every point, so that floats keep the digits of survey coordinates.
    pub subtract: Option<Point>,
}

impl WriteOptions {
    /// Fails if an option is set that `format` has no use for.
    pub fn check(&self, format: Format) -> Result<()> {
        if format != Format::Pcd && (self.floats || self.subtract.is_some()) {
            let (floats, subtract) = (Setting::Floats, Setting::Subtract);
            return Err(Error::Argument(format!("{floats} and {subtract} are for PCD, not {}", format.title())));
        }
        Ok(())
    }
}

impl Schema {
    /// The coordinate reference system, if the cloud's file names one. A `.wsc` file keeps its source's.
    pub fn crs(&self) -> Option<crs::Crs> {
        crs::Crs::of(&self.metadata)
    }
}

/// Opens another tool's file. [`Input::open`](crate::Input::open) opens `.wsc` files too.
pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Box<dyn Source>> {
    read(unpack(Mapped::open(&path)?)?, path.as_ref(), options)
}

/// Reads unpacked bytes, which came from a file called `name`.
pub fn read(bytes: Mapped, name: &Path, options: &ReadOptions) -> Result<Box<dyn Source>> {
    let named = options.format.or_else(|| detect::by_name(name));
    let is_binary = named.is_some_and(Format::is_raw) || detect::is_parquet(bytes.as_ref());
    let converted = if is_binary { None } else { text::to_utf8(&bytes)? };
    let bytes = converted.unwrap_or(bytes);
    let format = detect::by_content(&bytes, named)?;
    if options.columns.is_some()
        && !format.is_table()
        && !format.is_raw()
        && !matches!(format, Format::Npy | Format::Parquet)
    {
        let format = format.title();
        return Err(Error::Argument(format!(
            "{} is for tables, Parquet, NPY and raw floats: {format} names its own fields",
            Setting::Columns
        )));
    }
    match format {
        Format::Ply => ply::open(bytes),
        Format::Las | Format::Laz | Format::Copc => las::open(bytes),
        Format::Pcd => pcd::open(bytes),
        Format::E57 => e57::open(bytes),
        Format::Ptx => ptx::open(bytes),
        Format::Npy => npy::open(bytes, options),
        Format::Parquet => parquet::open(bytes, options),
        Format::Obj => obj::open(bytes),
        Format::Off => off::open(bytes),
        Format::Kitti | Format::NuScenes => raw::open(bytes, format, options),
        _ => table::open(bytes, format, options),
    }
}

/// Writes a cloud. Gives a notice for each thing that the format cannot hold.
pub fn write(
    source: &dyn Source,
    format: Format,
    options: &WriteOptions,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    format.check_writable()?;
    options.check(format)?;
    let adapted = conventions::adapt(source, format)?;
    let mut plan = Plan::new(&*adapted, format);
    plan.notices.extend(pcd::loss(source.schema(), format));
    match format {
        Format::Ply => ply::write(plan, None, options, out, progress),
        Format::Las | Format::Laz => {
            Ok([plan.notices, las::write(&*adapted, format == Format::Laz, out, progress)?].concat())
        }
        Format::Copc => Ok([plan.notices, las::write_copc(&*adapted, out, progress)?].concat()),
        Format::Pcd => pcd::write(plan, options, source.movement_allowed(), out, progress),
        Format::Npy => npy::write(plan, out, progress),
        Format::Parquet => parquet::write(plan, out, progress),
        Format::Obj => obj::write(plan, out, progress),
        Format::Kitti | Format::NuScenes => raw::write(plan, out, progress),
        _ => table::write(plan, out, progress),
    }
}

/// Writes a PLY file up to its faces. The caller adds `faces` lists of a `uchar` and `int`s.
pub(crate) fn write_ply_vertices(
    source: &dyn Source,
    faces: u64,
    options: &WriteOptions,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    ply::write(Plan::new(&*conventions::adapt(source, Format::Ply)?, Format::Ply), Some(faces), options, out, progress)
}

/// A small file of text, in whatever encoding it was saved, without any byte-order mark.
pub(crate) fn read_text(bytes: &Mapped) -> Result<String> {
    let converted = text::to_utf8(bytes)?;
    Ok(text::decode(converted.as_ref().unwrap_or(bytes).as_ref()).trim_start_matches('\u{feff}').into())
}

/// Hears of one polygon, as the rows of its corners.
type VisitFace<'a> = &'a mut dyn FnMut(&[u32]) -> Result<()>;

/// Gives each face of a PLY, OBJ or OFF file, unpacked from a file called `name`. Other formats have none.
pub(crate) fn walk_faces(bytes: &Mapped, name: &Path, visit: VisitFace) -> Result<()> {
    let converted = text::to_utf8(bytes)?;
    let bytes = converted.as_ref().unwrap_or(bytes);
    match detect::by_content(bytes, detect::by_name(name)) {
        Ok(Format::Ply) => ply::walk_faces(bytes, visit),
        Ok(Format::Obj) => obj::walk_faces(bytes, visit),
        Ok(Format::Off) => off::walk_faces(bytes, visit),
        _ => Ok(()),
    }
}

/// A face's corner as a row, if the file has that vertex.
fn corner(index: i64, vertices: u64) -> Result<u32> {
    let row = u32::try_from(index).ok().filter(|&row| u64::from(row) < vertices);
    row.ok_or_else(|| Error::Input(format!("a face has a corner that is not one of the {vertices} vertices")))
}

#[cfg(test)]
mod tests;
