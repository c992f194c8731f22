//! Opening inputs: any format, `.wsc` included, gzipped or not, by name, by URL or on standard input.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Seek};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, ensure};
use well_spaced::distributed::Plan;
use well_spaced::formats::{self, CoordinatesOnly, Format, ReadOptions};
use well_spaced::{Fields, Input, Mapped, Scalar, Source, Store};

use crate::failure::{Blame, usage};
use crate::global::Global;
use crate::system;

#[derive(clap::Args)]
pub struct InputFlags {
    /// The input's format, in place of the one that its extension names
    #[arg(long, value_name = "F", value_parser = input_format)]
    format: Option<InputFormat>,

    /// Names for the columns of text, raw, NPY or Parquet input, such as x,y,z,intensity; _ skips one
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Option<Vec<String>>,

    /// The decimal mark of text input, where it is ambiguous
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"])]
    decimal: Option<String>,

    /// The number type of raw input, such as f64 or i16 [default: f32]
    #[arg(long, value_name = "TYPE", value_parser = number_type)]
    raw_type: Option<Scalar>,

    /// Join or insert although coordinate systems differ: the first is kept, and nothing is reprojected
    #[arg(long)]
    pub assume_same_crs: bool,
}

fn number_type(name: &str) -> Result<Scalar, &'static str> {
    Scalar::from_name(name).ok_or("expected one of f32, f64, i8, u8, i16, u16, i32, u32, i64, u64")
}

#[derive(Clone, Copy)]
enum InputFormat {
    Compressed,
    Other(Format),
}

fn input_format(name: &str) -> Result<InputFormat, String> {
    let compressed = name.eq_ignore_ascii_case("wsc").then_some(InputFormat::Compressed);
    let format = compressed.or_else(|| Format::from_name(name).map(InputFormat::Other));
    format.ok_or_else(|| format!("expected one of {}, wsc", format_names(|_| true)))
}

/// The names of some formats, for messages.
pub fn format_names(listed: impl Fn(Format) -> bool) -> String {
    let formats = Format::ALL.iter().filter(|&&format| listed(format));
    formats.map(|format| format.extension()).collect::<Vec<_>>().join(", ")
}

impl InputFlags {
    /// What `--format` names, unless that is `wsc`.
    pub fn format(&self) -> Option<Format> {
        if let Some(InputFormat::Other(format)) = self.format { Some(format) } else { None }
    }

    /// Opens one input, and prints its notices.
    pub fn open(&self, path: &Path, global: &Global) -> Result<Input> {
        let input = self.open_quietly(path)?;
        global.notices(name(path), input.notices());
        Ok(input)
    }

    /// As [`open`](Self::open), for what [`map`] gave.
    pub fn open_mapped(&self, bytes: Mapped, path: &Path, global: &Global) -> Result<Input> {
        let input = self.read(bytes, path).blame(name(path))?;
        global.notices(name(path), input.notices());
        Ok(input)
    }

    /// Opens one input, or several as one cloud, and prints the notices. Several need agree only in `fields`.
    pub fn join(&self, paths: &[PathBuf], fields: Fields, global: &Global) -> Result<Box<dyn Source>> {
        if let [only] = paths {
            return Ok(self.apply_crs_override(self.open(only, global)?.into_source()));
        }
        let named = |path: &PathBuf| {
            let source = self.open_quietly(path)?.into_source();
            let source = self.apply_crs_override(source);
            Ok((name(path), if fields == Fields::All { source } else { Box::new(CoordinatesOnly::new(source)) }))
        };
        let joined = formats::join(paths.iter().map(named).collect::<Result<_>>()?)?;
        global.notices(names(paths), joined.notices());
        Ok(joined)
    }

    fn apply_crs_override(&self, source: Box<dyn Source>) -> Box<dyn Source> {
        if self.assume_same_crs { formats::assume_same_crs(source) } else { source }
    }

    fn open_quietly(&self, path: &Path) -> Result<Input> {
        match self.remote_store(path)? {
            Some(store) => Ok(Input::Compressed(Box::new(store))),
            None => self.read(map(path)?, path).blame(name(path)),
        }
    }

    /// As [`remote_store`], unless `--format` names another format.
    pub fn remote_store(&self, path: &Path) -> Result<Option<Store<'static>>> {
        if self.format().is_some() { Ok(None) } else { remote_store(path) }
    }

    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.columns.clone_from(&self.columns);
        options.decimal_comma = self.decimal.as_ref().map(|mark| mark == "comma");
        options.raw_type = self.raw_type;
        options.format = self.format();
        options
    }

    fn read(&self, bytes: Mapped, path: &Path) -> Result<Input> {
        Ok(match self.format {
            Some(InputFormat::Compressed) => Input::Compressed(Box::new(Store::from_mapped(bytes)?)),
            _ => Input::read(bytes, &Input::without_secrets(path), &self.options())?,
        })
    }
}

/// Opens a `.wsc` file.
pub fn store(path: &Path) -> Result<Store<'static>> {
    if let Some(store) = remote_store(path)? {
        return Ok(store);
    }
    let bytes = map(path)?;
    let is_other =
        Format::from_path(&without_gz(&Input::without_secrets(path))).is_some() && !Store::recognises(bytes.as_ref());
    ensure!(!is_other, "{}: it is not a .wsc file: `wsc compress` makes one of it", name(path));
    Store::from_mapped(bytes).blame(name(path))
}

/// Reads a plan.
pub fn plan(path: &Path) -> Result<Plan> {
    Plan::from_bytes(map(path)?.as_ref()).blame(name(path))
}

/// Opens the URL of a `.wsc` file, to be read by ranges. `None` for anything else.
pub fn remote_store(path: &Path) -> Result<Option<Store<'static>>> {
    Input::is_remote_store(path).then(|| Store::open(path)).transpose().blame(name(path))
}

/// Whether this is a `.wsc` file without attributes. A stream cannot be read twice, so it is taken to have some.
pub fn has_no_attributes(path: &Path) -> bool {
    (size(path).is_some() || Input::is_remote_store(path))
        && store(path).is_ok_and(|store| store.schema().attributes.is_empty())
}

/// An input's bytes, with any gzip undone. A URL is downloaded.
pub fn map(path: &Path) -> Result<Mapped> {
    let bytes = if is_standard(path) {
        map_stdin()
    } else {
        system::watch_input(path);
        Mapped::open(path).map_err(Into::into)
    };
    bytes.and_then(|bytes| Ok(formats::unpack(bytes)?)).blame(name(path))
}

fn map_stdin() -> Result<Mapped> {
    static TAKEN: AtomicBool = AtomicBool::new(false);
    if TAKEN.swap(true, Ordering::Relaxed) {
        return Err(usage("it can be read only once: name a file for the other input"));
    }
    if io::stdin().is_terminal() {
        return Err(usage("it is a terminal: pipe a file in, or name one"));
    }
    let is_whole_file = |mut file: std::fs::File| Ok(file.metadata()?.is_file() && file.stream_position()? == 0);
    if system::duplicate(&io::stdin()).and_then(is_whole_file).unwrap_or(false)
        && let Ok(bytes) = Mapped::open("/dev/stdin")
    {
        return Ok(bytes);
    }
    Mapped::spool(&mut io::stdin().lock()).context("cannot copy it to a temporary file (TMPDIR names the folder)")
}

/// Whether `path` names standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` has this extension, in any letter case.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// `path` without a final `.gz`.
pub fn without_gz(path: &Path) -> PathBuf {
    if has_extension(path, "gz") { path.with_extension("") } else { path.to_owned() }
}

/// What messages call an input.
pub fn name(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { json_name(path) }
}

/// What JSON calls a file: its path as it was given, or its URL without any secrets.
pub fn json_name(path: &Path) -> String {
    Input::without_secrets(path).display().to_string()
}

/// An argument, which may be `--flag=URL`, without the secrets of any URL.
pub fn hide_secrets(argument: OsString) -> OsString {
    match argument.to_str().filter(|text| text.starts_with('-')).and_then(|text| text.split_once('=')) {
        Some((flag, value)) => format!("{flag}={}", json_name(value.as_ref())).into(),
        None => Input::without_secrets(argument.as_ref()).into(),
    }
}

/// What messages call the inputs that [`InputFlags::join`] makes one cloud of.
pub fn names(paths: &[PathBuf]) -> String {
    match paths {
        [only] => name(only),
        _ => format!("{} inputs", paths.len()),
    }
}

/// The size of an input, unless it is a stream.
pub fn size(path: &Path) -> Option<u64> {
    path.metadata().ok().filter(|found| found.is_file() && !is_standard(path)).map(|found| found.len())
}
