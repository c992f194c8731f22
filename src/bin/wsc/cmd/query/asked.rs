//! Where a query is asked: at one point, or at every point of a file.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use well_spaced::query::Searcher;
use well_spaced::{Fields, Point, Progress, Source};

use super::Subject;
use crate::input::{self, InputFlags};
use crate::parse::{self, WithDim};
use crate::stdout::Stdout;

#[derive(clap::Args)]
pub struct At {
    /// x,y or x,y,z
    #[arg(value_parser = parse::point, required_unless_present = "points")]
    point: Option<WithDim<Point>>,

    /// Answer for every point of this file, in its order; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "point")]
    points: Option<PathBuf>,

    #[command(flatten)]
    reading: InputFlags,
}

pub enum Asked {
    One(Point),
    Many(Box<dyn Source>),
}

impl At {
    /// A file of 3D points may be asked of a 2D cloud, which has no use for their z.
    pub(super) fn open(&self, subject: &Subject) -> Result<Asked> {
        let dim = subject.store.dim();
        let Some(path) = &self.points else {
            return Ok(Asked::One(self.point.context("give a POINT or --points")?.in_dim(dim)?));
        };
        let source = self.reading.open(path, subject.global)?.into_source();
        let suits = source.schema().dim() >= dim || source.rows() == 0;
        ensure!(suits, "the points of {} are 2D, but the cloud is 3D", input::name(path));
        Ok(Asked::Many(source))
    }

    /// Prints a line for each query, in order.
    pub(super) fn print_each(
        &self,
        subject: &Subject,
        answer: impl Fn(&mut Searcher, &Point) -> Result<String> + Sync,
    ) -> Result<()> {
        /// Enough queries to share among the cores, and few enough that their answers take little memory.
        const ROUND: usize = 1 << 14;
        let Subject { store, global, .. } = subject;
        let mut out = Stdout::claim();
        let queries = match self.open(subject)? {
            Asked::One(point) => return Ok(out.line(answer(&mut store.searcher(), &point)?)?),
            Asked::Many(queries) => queries,
        };
        let progress = global.progress_beside_answers();
        progress.begin("answering", queries.rows());
        // Each searcher keeps its cache from round to round.
        let mut searchers: Vec<_> = (0..rayon::current_num_threads()).map(|_| store.searcher()).collect();
        let mut answered = 0;
        for part in 0..queries.parts() {
            let mut points = queries.read(part, Fields::Coordinates).context("--points")?.points;
            points.iter_mut().for_each(|point| point[store.dim()..].fill(0.0));
            for round in points.chunks(ROUND) {
                let share = round.len().div_ceil(searchers.len());
                let shares = round.par_chunks(share).zip(&mut searchers).enumerate();
                let shares = shares.map(|(number, (points, searcher))| {
                    let rows = answered + number * share..;
                    points.iter().zip(rows).try_fold(String::new(), |lines, (point, row)| {
                        let line = answer(searcher, point).with_context(|| format!("query {row} of --points"))?;
                        anyhow::Ok(lines + &line + "\n")
                    })
                });
                for lines in shares.collect::<Vec<_>>() {
                    out.write_all(lines?.as_bytes())?;
                }
                answered += round.len();
                progress.advance(round.len() as u64);
            }
        }
        Ok(())
    }
}
