//! Outputs that appear whole or not at all.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, anyhow, bail};
use flate2::Compression;
use flate2::write::GzEncoder;
use well_spaced::{AtomicFile, Input};

use crate::failure::{Blame, usage, write_failure};
use crate::global::Global;
use crate::input::{has_extension, is_standard, json_name, without_gz};
use crate::stdout::{self, Stdout};
use crate::system::{FileId, watch_temporary};

static ANY_FINISHED: AtomicBool = AtomicBool::new(false);

/// Whether this run has completed an output.
pub fn any_finished() -> bool {
    ANY_FINISHED.load(Ordering::Relaxed)
}

/// The default name for what is made from `input`: the same with another extension, such as `wsc`
/// or `surface.ply`. Standard input, and a shell's `<(...)`, give standard output, and a URL gives a file
/// in the current folder.
pub fn beside(input: &Path, extension: &str) -> PathBuf {
    if Input::is_url(input) {
        let shown = Input::without_secrets(input);
        return without_gz(Path::new(shown.file_name().unwrap_or("cloud".as_ref()))).with_extension(extension);
    }
    let is_stream = is_standard(input) || input == Path::new("/dev/stdin") || input.starts_with("/dev/fd");
    if is_stream { "-".into() } else { without_gz(input).with_extension(extension) }
}

/// What messages call an output.
pub fn name(path: &Path) -> String {
    if is_standard(path) { "standard output".into() } else { json_name(path) }
}

/// Whether an output may go to a terminal.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Text,
    Binary,
}

impl Content {
    pub fn text_if(is_text: bool) -> Self {
        if is_text { Self::Text } else { Self::Binary }
    }
}

/// Creates a run's outputs, and keeps them from replacing its inputs or each other.
pub struct Outputs {
    overwrite: bool,
    inputs: HashSet<FileId>,
    targets: HashSet<PathBuf>,
}

impl Outputs {
    pub fn new(inputs: impl IntoIterator<Item = impl AsRef<Path>>, global: &Global) -> Self {
        let id = |path: &Path| if is_standard(path) { FileId::of_stream(&io::stdin()) } else { FileId::of(path) };
        let inputs = inputs.into_iter().filter_map(|path| id(path.as_ref())).collect();
        Self { overwrite: global.force, inputs, targets: HashSet::new() }
    }

    /// Begins an output, which is gzipped if its name ends in `.gz`. Call this before the work, so
    /// that a refusal comes early.
    pub fn create(&mut self, path: &Path, content: Content) -> Result<Output> {
        let sink = self.sink(path, content).blame(name(path))?;
        Ok(Output::new(path, sink, has_extension(path, "gz")))
    }

    fn sink(&mut self, path: &Path, content: Content) -> Result<Sink> {
        refuse_url(path)?;
        let standard = is_standard(path) || path == Path::new("/dev/stdout");
        let id = if standard { FileId::of_stream(&io::stdout()) } else { FileId::of(path) };
        if id.is_some_and(|id| self.inputs.contains(&id)) {
            bail!("it is an input, so it cannot be the output: name another with -o");
        }
        let refuse_terminal = |is_terminal: bool| match content {
            Content::Binary if is_terminal => {
                Err(usage("binary data is not written to a terminal: name a file with -o"))
            }
            _ => Ok(()),
        };
        if standard {
            refuse_terminal(io::stdout().is_terminal())?;
            self.reserve("-".into())?;
            return Ok(Sink::Stdout(Stdout::claim()));
        }
        stdout::outlive_reader();
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => bail!("it is a folder, not a file"),
            // A device or a named pipe cannot be replaced, and holds nothing to lose.
            Ok(found) if !found.is_file() => {
                let file = File::options().write(true).open(path)?;
                refuse_terminal(file.is_terminal())?;
                return Ok(Sink::Device(file));
            }
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error.into()),
            _ => {}
        }
        match if self.overwrite { AtomicFile::replace(path) } else { AtomicFile::create(path) } {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                // If this run wrote what is there, -f would not help.
                self.reserve(path.canonicalize().unwrap_or_else(|_| path.into()))?;
                bail!("it exists: name another with -o, or overwrite it with -f");
            }
            created => {
                let file = created?.on_temporary(watch_temporary);
                self.reserve(file.path().into())?;
                Ok(Sink::File(file))
            }
        }
    }

    fn reserve(&mut self, target: PathBuf) -> Result<()> {
        anyhow::ensure!(self.targets.insert(target), "another output of this run goes there");
        Ok(())
    }
}

/// Makes a folder for outputs, unless it is there.
pub fn create_folder(folder: &Path) -> Result<()> {
    refuse_url(folder).with_context(|| name(folder))?;
    fs::create_dir_all(folder).with_context(|| format!("cannot create the folder {}", folder.display()))
}

fn refuse_url(path: &Path) -> Result<()> {
    if Input::is_url(path) {
        Err(usage("a URL can be read, but not written: name a local file with -o"))
    } else {
        Ok(())
    }
}

enum Sink {
    Stdout(Stdout),
    Device(File),
    File(AtomicFile),
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Stdout(out) => out.write(bytes),
            Self::Device(out) => out.write(bytes),
            Self::File(out) => out.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Self::Stdout(out) = self { out.flush() } else { Ok(()) }
    }
}

enum Stream {
    Plain(BufWriter<Sink>),
    Gzipped(Box<BufWriter<GzEncoder<Sink>>>),
}

/// A buffered output whose errors name it. Dropped before [`finish`](Self::finish), it leaves no file.
pub struct Output {
    /// `None` for standard output, whose errors are named already.
    name: Option<String>,
    stream: Stream,
}

impl Output {
    const BUFFER: usize = 64 << 10;

    /// Begins the next version of a file, once any other update of it has finished.
    pub fn updating(path: &Path, global: &Global) -> Result<Self> {
        refuse_url(path).blame(name(path))?;
        let on_wait = || global.notices(name(path), ["waiting for another update to finish"]);
        let file = match AtomicFile::update(path, on_wait) {
            Err(error) if error.kind() == ErrorKind::Unsupported => Err(anyhow!("{error}: name a new file with -o")),
            file => file.map_err(Into::into),
        };
        let file = file.blame(name(path))?.on_temporary(watch_temporary);
        Ok(Self::new(path, Sink::File(file), has_extension(path, "gz")))
    }

    fn new(path: &Path, sink: Sink, gzipped: bool) -> Self {
        let name = (!matches!(sink, Sink::Stdout(_))).then(|| name(path));
        let stream = if gzipped {
            Stream::Gzipped(Box::new(BufWriter::with_capacity(Self::BUFFER, GzEncoder::new(sink, Compression::fast()))))
        } else {
            Stream::Plain(BufWriter::with_capacity(Self::BUFFER, sink))
        };
        Self { name, stream }
    }

    pub fn is_standard(&self) -> bool {
        self.name.is_none()
    }

    /// Syncs the file and gives it its name.
    pub fn finish(self) -> Result<()> {
        let complete = || {
            let mut sink = match self.stream {
                Stream::Plain(out) => out.into_inner()?,
                Stream::Gzipped(out) => out.into_inner()?.finish()?,
            };
            sink.flush()?;
            if let Sink::File(file) = sink { file.commit() } else { Ok(()) }
        };
        complete().map_err(|error| named(self.name.as_deref(), error))?;
        ANY_FINISHED.store(true, Ordering::Relaxed);
        Ok(())
    }

    fn stream(&mut self) -> &mut dyn Write {
        match &mut self.stream {
            Stream::Plain(out) => out,
            Stream::Gzipped(out) => out,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream().write(bytes).map_err(|error| named(self.name.as_deref(), error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream().flush().map_err(|error| named(self.name.as_deref(), error))
    }
}

fn named(name: Option<&str>, error: io::Error) -> io::Error {
    match name {
        Some(name) => write_failure(name, &error),
        None => error,
    }
}
