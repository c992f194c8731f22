//! The files that `wsc refine` writes: points, a mesh, or both.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use well_spaced::Input;
use well_spaced::formats::{Format, WriteOptions};
use well_spaced::mesh::{self, MeshFormat};
use well_spaced::refine::Refined;

use super::{Args, MESH_FORMATS};
use crate::failure::{Blame, usage};
use crate::global::Global;
use crate::input;
use crate::output::{self, Content, Output, Outputs};
use crate::point_output::{FormatFlags, PointsOutput};

/// The outputs, created before the work begins.
pub struct Files {
    points: Option<Points>,
    meshes: Vec<MeshFile>,
    /// What messages call them.
    pub names: String,
}

impl Files {
    /// `own` is the format of the input, in which points are written unless another is named.
    pub fn create(args: &Args, own: Option<Format>, dim: usize, global: &Global) -> Result<Self> {
        let mut outputs = Outputs::new(args.input.iter().chain(&args.domain), global);
        let fallback = own.filter(|&format| is_exact(format)).unwrap_or(Format::Ply);
        let target = args.output.clone().or_else(|| args.mesh.is_none().then(|| default_target(args, fallback)));
        let names = Vec::from_iter(target.iter().chain(&args.mesh).map(|path| output::name(path))).join(" and ");

        let points = target.map(|path| Points::create(&path, fallback, &args.writing, &mut outputs)).transpose()?;
        let meshes =
            args.mesh.as_ref().map_or(Ok(Vec::new()), |path| MeshFile::create(path, dim, args, &mut outputs))?;
        Ok(Self { points, meshes, names })
    }

    pub fn write(self, refined: &Refined, global: &Global) -> Result<()> {
        // The mesh's files are named last, so that a failure leaves none of the outputs.
        let written = self.meshes.into_iter().map(|file| file.write(refined, global)).collect::<Result<Vec<_>>>()?;
        self.points.map_or(Ok(()), |points| points.write(refined, global))?;
        written.into_iter().try_for_each(Output::finish)
    }
}

/// Whether a format holds any double. One that moves points would undo their spacing.
fn is_exact(format: Format) -> bool {
    !matches!(format, Format::Las | Format::Laz | Format::Copc | Format::Kitti | Format::NuScenes)
}

/// The input's name with `.refined` before its extension, which changes only if it must.
fn default_target(args: &Args, fallback: Format) -> PathBuf {
    let plain = input::without_gz(&Input::without_secrets(args.main_input()));
    let format = args.writing.to.unwrap_or(fallback);
    let is_kept =
        Format::from_path(&plain) == Some(format) || (input::has_extension(&plain, "wsc") && args.writing.to.is_none());
    let own = plain.extension().and_then(|extension| extension.to_str()).filter(|_| is_kept);
    output::beside(args.main_input(), &format!("refined.{}", own.unwrap_or(format.extension())))
}

/// A file of points that is yet to be written.
enum Points {
    Compressed(Output),
    Other(PointsOutput),
}

impl Points {
    fn create(path: &Path, fallback: Format, flags: &FormatFlags, outputs: &mut Outputs) -> Result<Self> {
        let plain = input::without_gz(path);
        match flags.to.or_else(|| Format::from_path(&plain)) {
            None if input::has_extension(&plain, "wsc") => outputs.create(path, Content::Binary).map(Self::Compressed),
            Some(format) if !is_exact(format) => Err(usage(format!(
                "{}: a .{} file cannot hold the new points exactly: write .ply, .xyz, .csv, .pcd or .wsc",
                output::name(path),
                format.extension()
            ))),
            _ => flags.create(path, fallback, outputs).map(Self::Other),
        }
    }

    fn write(self, refined: &Refined, global: &Global) -> Result<()> {
        match self {
            Self::Compressed(mut output) => {
                output.write_all(refined.to_store(&global.progress())?.as_bytes())?;
                output.finish()
            }
            Self::Other(output) => output.write(refined, global),
        }
    }
}

/// A mesh file that is yet to be written.
struct MeshFile {
    name: String,
    format: MeshFormat,
    options: WriteOptions,
    output: Output,
}

impl MeshFile {
    /// The named file and, if it is one of those of Triangle or TetGen, the others.
    fn create(path: &Path, dim: usize, args: &Args, outputs: &mut Outputs) -> Result<Vec<Self>> {
        let format = args.mesh_to.or_else(|| MeshFormat::from_path(&input::without_gz(path))).ok_or_else(|| {
            usage(format!("{}: the name gives no mesh format: --mesh-to takes {MESH_FORMATS}", output::name(path)))
        })?;
        let remedy = if args.domain.is_none() && !args.inside { ", or use --dim 2" } else { "" };
        format.check(dim + 1).map_err(|error| usage(format!("{}: {error}{remedy}", output::name(path))))?;
        let files = match format {
            _ if !format.is_whole() && !input::is_standard(path) => {
                let gz = if input::has_extension(path, "gz") { ".gz" } else { "" };
                let named = |format: MeshFormat| (output::beside(path, &format!("{}{gz}", format.extension())), format);
                [MeshFormat::Node, MeshFormat::Ele, if dim == 2 { MeshFormat::Edge } else { MeshFormat::Face }]
                    .map(named)
                    .into()
            }
            _ => vec![(path.to_owned(), format)],
        };
        let create = |(path, format): (PathBuf, MeshFormat)| {
            let mut options = WriteOptions::default();
            options.ascii = args.writing.ascii;
            let output = outputs.create(&path, Content::text_if(format.is_text(&options)))?;
            Ok(Self { name: output::name(&path), format, options, output })
        };
        files.into_iter().map(create).collect()
    }

    /// Writes the file, and leaves it to be finished.
    fn write(mut self, refined: &Refined, global: &Global) -> Result<Output> {
        let notices = mesh::write(refined, self.format, &self.options, &mut self.output, &global.progress());
        global.notices(&self.name, notices.blame(&self.name)?);
        Ok(self.output)
    }
}
