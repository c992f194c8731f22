//! Small meshes whose every value is known.

use std::path::{Path, PathBuf};

use well_spaced::formats::WriteOptions;
use well_spaced::mesh::{self, Mesh, MeshFormat};
use well_spaced::{Cloud, Column, Kind, Mapped, Point, Result, Scalar, Source};

pub const SOLVER_FORMATS: [MeshFormat; 4] = [MeshFormat::Vtu, MeshFormat::Vtk, MeshFormat::Msh, MeshFormat::Node];
pub const SURFACE_FORMATS: [MeshFormat; 4] = [MeshFormat::Ply, MeshFormat::Obj, MeshFormat::Off, MeshFormat::Stl];

#[derive(Clone)]
pub struct Sample {
    pub cloud: Cloud,
    pub corners: usize,
    pub rows: Vec<u32>,
}

impl Mesh for Sample {
    fn vertices(&self) -> &dyn Source {
        &self.cloud
    }

    fn corners(&self) -> usize {
        self.corners
    }

    fn elements(&self) -> u64 {
        (self.rows.len() / self.corners) as u64
    }

    fn walk(&self, visit: &mut dyn FnMut(&[u32]) -> Result<()>) -> Result<()> {
        self.rows.chunks(7 * self.corners).try_for_each(visit)
    }
}

impl Sample {
    /// `side` × `side` squares of two triangles each, with the vertex at (i, j) put at `place(i, j)`.
    pub fn sheet<const D: usize>(side: u32, place: impl Fn(f64, f64) -> [f64; D]) -> Self {
        let n = side + 1;
        let points: Vec<_> = (0..n * n).map(|row| place((row % n).into(), (row / n).into())).collect();
        let firsts = (0..side * side).map(|square| square / side * n + square % side);
        let rows = firsts.flat_map(|at| [at, at + 1, at + n + 1, at, at + n + 1, at + n]).collect();
        Self { cloud: Cloud::new(&points), corners: 3, rows }
    }

    /// `side`³ unit cubes of six tetrahedra each, moved by `shift`.
    pub fn block(side: u32, shift: f64) -> Self {
        let n = side + 1;
        let digits = |number: u32, base: u32| [number % base, number / base % base, number / base / base];
        let points: Vec<_> = (0..n.pow(3)).map(|row| digits(row, n).map(|digit| f64::from(digit) + shift)).collect();
        let (x, y, z) = (1, n, n * n);
        let firsts = (0..side.pow(3)).map(|cube| digits(cube, side)).map(|[i, j, k]| i * x + j * y + k * z);
        let paths = [[x, x + y], [y, y + z], [z, z + x], [x + y, y], [y + z, z], [z + x, x]];
        let rows = firsts.flat_map(|at| paths.map(|[a, b]| [at, at + a, at + b, at + x + y + z])).flatten().collect();
        Self { cloud: Cloud::new(&points), corners: 4, rows }
    }

    /// Adds an attribute whose bytes in each row are `value(row)`.
    pub fn with<B: AsRef<[u8]>>(mut self, name: &str, kind: Kind, value: impl Fn(usize) -> B) -> Self {
        let mut column = Column::new(kind);
        (0..self.cloud.points().len()).for_each(|row| column.push(value(row).as_ref()));
        self.cloud = self.cloud.with_attribute(name, column).unwrap();
        self
    }

    /// Adds `steiner`, which is the row's parity, and `heat`, which is a third of the row.
    pub fn with_numbers(self) -> Self {
        self.with("steiner", Kind::Scalar(Scalar::U8), |row| [row as u8 % 2]).with(
            "heat",
            Kind::Scalar(Scalar::F64),
            |row| (row as f64 / 3.0).to_le_bytes(),
        )
    }

    pub fn with_colours(self, colour: impl Fn(usize) -> [u8; 3]) -> Self {
        let add = |sample: Self, (at, name)| sample.with(name, Kind::Scalar(Scalar::U8), |row| [colour(row)[at]]);
        ["red", "green", "blue"].into_iter().enumerate().fold(self, add)
    }

    /// The position of each corner of each element.
    pub fn positions(&self) -> Vec<Point> {
        self.rows.iter().map(|&row| self.cloud.points()[row as usize]).collect()
    }

    /// Writes the mesh into a folder, with its `.ele` file if it needs one. Gives its path and the notices.
    pub fn save(&self, folder: &Path, format: MeshFormat, ascii: bool) -> (PathBuf, Vec<String>) {
        if format == MeshFormat::Node {
            self.save(folder, MeshFormat::Ele, ascii);
        }
        let (mut options, mut bytes) = (WriteOptions::default(), Vec::new());
        options.ascii = ascii;
        let notices = mesh::write(self, format, &options, &mut bytes, &()).unwrap();
        assert!(!format.is_text(&options) || str::from_utf8(&bytes).is_ok());
        let path = folder.join("mesh").with_extension(format.extension());
        std::fs::write(&path, bytes).unwrap();
        (path, notices)
    }

    pub fn load(path: &Path) -> Result<Self> {
        let mesh = mesh::read(Mapped::open(path)?, path, MeshFormat::from_path(path).unwrap())?;
        let mut rows = Vec::new();
        mesh.walk(&mut |run| {
            rows.extend(run);
            Ok(())
        })?;
        Ok(Self { cloud: Cloud::collect(mesh.vertices())?, corners: mesh.corners(), rows })
    }
}

/// A surface at survey coordinates, none of which fits a float.
pub fn terrain(side: u32) -> Sample {
    Sample::sheet(side, |i, j| [500_000.1 + i / 3.0, 4_320_978.61 + j / 7.0, 0.1 + (i * j).sin()])
}
