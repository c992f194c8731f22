//! The steps of a job on many machines. Python decides where they run.

use std::io;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use well_spaced::Result;
use well_spaced::distributed::{self, Job, Shards, Task, Workers};

use super::compression::{Request, Summary, summary};
use super::job;
use super::keywords::Keywords;
use super::messages::{self, carried};
use super::output::Output;

/// A Python function from a stage's name and its tasks, each with its output, to an iterator of their answers.
struct Callback(Py<PyAny>);

impl Workers for Callback {
    fn run(&self, stage: &str, tasks: Vec<Task>, consume: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let tasks =
            Vec::from_iter(tasks.into_iter().map(|task| (task.bytes, task.output.map(PathBuf::into_os_string))));
        Python::attach(|py| {
            let answers = self.0.bind(py).call1((stage, tasks)).and_then(|answers| answers.try_iter());
            for answer in answers.map_err(carried)? {
                let answer = answer.and_then(|answer| Ok(answer.cast_into::<PyBytes>()?)).map_err(carried)?;
                consume(answer.as_bytes())?;
            }
            Ok(())
        })
    }
}

#[pyclass(frozen, module = "_well_spaced.native")]
pub struct Plan(distributed::Plan);

#[pymethods]
impl Plan {
    /// It runs on the calling thread, which mostly waits in `workers`, and gets any Ctrl-C there.
    #[new]
    fn new(
        inputs: Vec<PathBuf>,
        scratch: PathBuf,
        min_shards: usize,
        workers: Py<PyAny>,
        keywords: &Bound<PyDict>,
    ) -> PyResult<Self> {
        let (py, keywords) = (keywords.py(), Keywords::new(keywords)?);
        let shards = keywords.take("shards")?.map_or(Shards::AtLeast(min_shards), Shards::Exactly);
        let (request, reading, mut job) = (Request::take(&keywords)?, keywords.reading()?, Job::new(inputs, shards));
        keywords.finish()?;
        (job.reading, job.assume_same_crs) = (reading.options, reading.assume_same_crs);
        (job.options, job.scratch) = (request.options.clone(), Some(scratch));

        let plan = || {
            let plan = distributed::Plan::with_workers(&job, &Callback(workers))?;
            request.check(plan.schema()).map(|()| Self(plan))
        };
        py.detach(|| job::guarded(plan))
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    fn notices(&self) -> Vec<String> {
        messages::notices(self.0.notices().to_vec())
    }

    /// One for each shard.
    fn tasks(&self, py: Python) -> PyResult<Vec<Vec<u8>>> {
        py.detach(|| job::guarded(|| Ok(self.0.tasks().map(|task| task.bytes).collect())))
    }
}

/// Carries out a task, and gives its answer.
#[pyfunction]
pub fn run_task(py: Python, task: &[u8], output: Option<Output>, threads: usize) -> PyResult<Vec<u8>> {
    job::run(py, Some(threads), |progress| match output {
        Some(output) => output.write(progress, |out| distributed::run(task, out, progress)),
        None => distributed::run(task, &mut io::sink(), progress),
    })
}

#[pyfunction]
pub fn assemble(py: Python, plan: &[u8], parts: Vec<PathBuf>, output: Output) -> PyResult<Summary> {
    job::run(py, Some(1), |progress| {
        let plan = distributed::Plan::from_bytes(plan)?;
        Ok(summary(output.path(), output.write(progress, |out| plan.assemble(&parts, out, progress))?))
    })
}
