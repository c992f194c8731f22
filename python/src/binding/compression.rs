//! Compressing on this machine.

use std::io::Write;
use std::path::Path;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use well_spaced::{Accuracy, Error, Fields, Level, Options, Progress, Report, Result, Schema};

use super::keywords::Keywords;
use super::output::Output;
use super::points::{Given, Opened};
use super::{job, messages};
use crate::figures;

/// A file's figures as JSON, and the notices.
pub type Summary = (String, Vec<String>);

/// The keywords of compression.
pub struct Request {
    pub options: Options,
    dim: Option<usize>,
    level: Option<Level>,
}

impl Request {
    pub fn take(keywords: &Keywords) -> PyResult<Self> {
        let (mut options, dim, level) = (keywords.compression()?, keywords.dim()?, keywords.level()?);
        (options.planar, options.level) = (dim == Some(2), level.unwrap_or_default());
        Ok(Self { options, dim, level })
    }

    pub fn check(&self, schema: &Schema) -> Result<()> {
        if self.dim > Some(schema.dim()) {
            return Err(Error::Argument("the points have no z, which `dim=3` needs".into()));
        }
        Ok(())
    }

    /// As in the command, a store with no accuracy is upgraded, and not rounded again.
    fn write(&self, points: Opened, out: &mut dyn Write, progress: &dyn Progress) -> Result<Report> {
        self.check(points.source.schema())?;
        match points.store.filter(|_| self.options.accuracy == Accuracy::default()) {
            Some(store) => {
                crate::compress_flags::upgrade(store, self.options.clone(), self.dim, self.level, out, progress)
            }
            None => well_spaced::compress(points.source, &self.options, out, progress),
        }
    }
}

pub fn summary(file: &Path, report: Report) -> Summary {
    (figures::stats_json(file, &report.stats).to_string(), messages::notices(report.notices))
}

#[pyfunction]
pub fn compress(py: Python, points: Given, output: Output, keywords: &Bound<PyDict>) -> PyResult<Summary> {
    let keywords = Keywords::new(keywords)?;
    let (request, reading, points) = (Request::take(&keywords)?, keywords.reading()?, points.points()?);
    let fields = if request.options.no_attributes { Fields::Coordinates } else { Fields::All };
    job::run(py, keywords.finish()?, |progress| {
        let write = |out: &mut dyn Write| {
            points.open(&reading, fields, |points| {
                let mut report = request.write(points, out, progress)?;
                report.notices.splice(..0, points.source.notices());
                Ok(report)
            })
        };
        Ok(summary(output.path(), output.write(progress, write)?))
    })
}
