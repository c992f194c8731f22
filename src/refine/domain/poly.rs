//! Triangle's `.poly` format: vertices, segments and holes, each after its count. Attributes, markers and
//! regions are passed over.

use std::path::Path;

use super::{Domain, Outline, Polygons, checked};
use crate::formats::read_text;
use crate::{Cloud, Error, Mapped, Result};

pub(super) fn parse(text: &str, path: &Path) -> Result<Domain> {
    let mut lines = Lines::new(text);
    let (mut points, mut first) = lines.vertices()?;
    if points.is_empty() {
        // They are then in a `.node` file of the same name.
        let beside = path.with_extension("node");
        let read = || Lines::new(&read_text(&Mapped::open(&beside)?)?).vertices();
        (points, first) = read().map_err(|cause: Error| cause.in_file(beside.display().to_string()))?;
    }

    let mut segments = Vec::new();
    for _ in 0..lines.count("segments")? {
        let [_, from, to] = lines.numbers("a segment")?;
        let vertex = |number: f64| {
            Some((number - first) as u32)
                .filter(|&row| f64::from(row) == number - first && (row as usize) < points.len())
        };
        let ends =
            vertex(from).zip(vertex(to)).ok_or_else(|| lines.error("a segment's end is not one of the vertices"))?;
        segments.push(ends.into());
    }

    let mut holes = Vec::new();
    for _ in 0..if lines.rest.is_empty() { 0 } else { lines.count("holes")? } {
        let [_, x, y] = lines.numbers("a hole")?;
        holes.push([x, y, 0.0]);
    }

    let vertices = Cloud::new(&points);
    let polygons = Polygons::from_segments(&checked(vertices.points())?, &segments, &checked(&holes)?)?;
    Ok(Domain { vertices, outline: Outline::Polygons(polygons) })
}

/// The lines that are neither blank nor comments.
struct Lines<'a> {
    /// Last first, each with its number.
    rest: Vec<(usize, &'a str)>,
    number: usize,
}

impl<'a> Lines<'a> {
    fn new(text: &'a str) -> Self {
        let lines =
            text.lines().flat_map(|line| line.split('\r')).map(|line| line.split('#').next().unwrap_or("").trim());
        let mut rest = Vec::from_iter((1..).zip(lines).filter(|(_, line)| !line.is_empty()));
        rest.reverse();
        Self { rest, number: 0 }
    }

    fn error(&self, cause: &str) -> Error {
        Error::Input(format!("line {}: {cause}", self.number))
    }

    /// The first numbers of the next line.
    fn numbers<const N: usize>(&mut self, what: &str) -> Result<[f64; N]> {
        let (number, line) = self.rest.pop().ok_or_else(|| Error::Input(format!("the file ends before {what}")))?;
        self.number = number;
        let numbers = line
            .split_whitespace()
            .take(N)
            .map(|word| fast_float2::parse(word).ok().filter(|value: &f64| value.is_finite()))
            .collect::<Option<Vec<_>>>();
        numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| self.error(&format!("expected {what}")))
    }

    fn count(&mut self, things: &str) -> Result<usize> {
        let [count] = self.numbers(&format!("the number of {things}"))?;
        let is_count = count >= 0.0 && count.fract() == 0.0;
        if is_count { Ok(count as usize) } else { Err(self.error(&format!("expected the number of {things}"))) }
    }

    /// The vertices, and the number of the first.
    fn vertices(&mut self) -> Result<(Vec<[f64; 2]>, f64)> {
        let dimension = self.rest.last().and_then(|(_, line)| line.split_whitespace().nth(1));
        let (count, mut points, mut first) = (self.count("vertices")?, Vec::new(), None);
        if dimension.is_some_and(|dimension| dimension != "2") {
            return Err(self.error("only a 2D .poly file is read: give a 3D domain as .stl, .ply, .obj or .off"));
        }
        for _ in 0..count {
            let [number, x, y] = self.numbers("a vertex")?;
            if number != *first.get_or_insert(number) + points.len() as f64 {
                return Err(self.error("the vertices are not numbered in order"));
            }
            points.push([x, y]);
        }
        Ok((points, first.unwrap_or(0.0)))
    }
}
