//! Keyword arguments as the library's options. They are the command's flags, with underscores.

use std::collections::BTreeMap;
use std::fmt::Display;

use pyo3::conversion::FromPyObjectOwned;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use well_spaced::formats::{Format, ReadOptions};
use well_spaced::reconstruct::Denoise;
use well_spaced::{Accuracy, Bounds, Level, Options, Scalar, Units};

use super::messages::exception;
use super::points::Reading;
use crate::parse;

const MAX_THREADS: usize = 1024;

/// The keywords that have not been taken yet.
pub struct Keywords<'py>(Bound<'py, PyDict>);

fn invalid(name: &str, cause: impl Display) -> PyErr {
    PyValueError::new_err(format!("`{name}`: {cause}"))
}

impl<'py> Keywords<'py> {
    pub fn new(given: &Bound<'py, PyDict>) -> PyResult<Self> {
        given.copy().map(Self)
    }

    /// Removes a keyword. `None` stands for its default, as it does in Python.
    pub fn take<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let value = self.0.call_method1("pop", (name, None::<bool>))?;
        value.extract::<Option<T>>().map_err(|cause| invalid(name, cause.into().value(self.0.py())))
    }

    pub fn flag(&self, name: &str) -> PyResult<bool> {
        Ok(self.take(name)?.unwrap_or(false))
    }

    /// One of the `expected` words, as `parse` reads it.
    fn word<T>(&self, name: &str, expected: &str, parse: impl Fn(&str) -> Option<T>) -> PyResult<Option<T>> {
        let read =
            |word: String| parse(&word).ok_or_else(|| invalid(name, format!("expected {expected}, not {word:?}")));
        self.take(name)?.map(read).transpose()
    }

    /// One name, or several.
    fn names(&self, name: &str) -> PyResult<Option<Vec<String>>> {
        let Some(value) = self.take::<Bound<PyAny>>(name)? else { return Ok(None) };
        let names = value.extract().map(|only| vec![only]).or_else(|_: PyErr| value.extract());
        names.map(Some).map_err(|_: PyErr| invalid(name, "expected a name, or a list of names"))
    }

    /// A number of bytes, or a text such as `512M`.
    fn size(&self, name: &str) -> PyResult<Option<u64>> {
        let read = |value: Bound<PyAny>| parse::size(&value.to_string()).map_err(|cause| invalid(name, cause));
        self.take(name)?.map(read).transpose()
    }

    /// A pair of corners, whose number of coordinates must be one of `dims`.
    pub fn bounds(&self, name: &str, dims: &[usize]) -> PyResult<Option<Bounds>> {
        let Some([low, high]) = self.take::<[Vec<f64>; 2]>(name)? else { return Ok(None) };
        if low.len() != high.len() || !dims.contains(&low.len()) {
            return Err(invalid(name, format!("expected two corners of {} coordinates each", dims[0])));
        }
        let point = |corner: &[f64]| std::array::from_fn(|axis| corner.get(axis).copied().unwrap_or(0.0));
        Bounds::new(point(&low), point(&high)).map(Some).map_err(exception)
    }

    pub fn dim(&self) -> PyResult<Option<usize>> {
        match self.take("dim")? {
            Some(dim @ (..2 | 4..)) => Err(invalid("dim", format!("expected 2 or 3, not {dim}"))),
            dim => Ok(dim),
        }
    }

    pub fn units(&self) -> PyResult<Option<Units>> {
        self.word("units", "degrees or length", Units::from_name)
    }

    /// True, "auto", or a standard deviation.
    pub fn denoise(&self) -> PyResult<Option<Denoise>> {
        let Some(value) = self.take::<Bound<PyAny>>("denoise")? else { return Ok(None) };
        match value.extract::<bool>() {
            Ok(is_asked) => Ok(is_asked.then_some(Denoise::Auto)),
            Err(_) if value.eq("auto")? => Ok(Some(Denoise::Auto)),
            Err(_) => value
                .extract()
                .map(|sigma| Some(Denoise::Sigma(sigma)))
                .map_err(|_| invalid("denoise", "expected True, \"auto\" or a number")),
        }
    }

    pub fn level(&self) -> PyResult<Option<Level>> {
        let levels = [Level::Fast, Level::Best];
        self.word("level", "fast or best", |word| levels.into_iter().find(|&it| crate::figures::level_name(it) == word))
    }

    pub fn accuracy(&self) -> PyResult<Accuracy> {
        let mut accuracy = Accuracy::default();
        accuracy.rel_error = self.take("rel_error")?;
        accuracy.gamma = self.take("gamma")?;
        accuracy.max_error = self.take("max_error")?;
        accuracy.lossless = self.flag("lossless")?;
        Ok(accuracy)
    }

    /// All of compression but for the [`dim`](Self::dim) and the [`level`](Self::level), whose defaults follow the input.
    pub fn compression(&self) -> PyResult<Options> {
        let mut options = Options::default();
        options.accuracy = self.accuracy()?;
        options.tolerance = Vec::from_iter(self.take::<BTreeMap<_, _>>("tolerance")?.unwrap_or_default());
        options.normal_error = self.take("normal_error")?;
        options.drop = self.names("drop")?.unwrap_or_default();
        options.keep = self.names("keep")?;
        options.no_attributes = self.flag("no_attributes")?;
        options.keep_order = self.flag("keep_order")?;
        options.units = self.units()?;
        options.no_overviews = self.flag("no_overviews")?;
        options.memory = self.size("memory")?;
        options.bits_per_pass = self.take("bits_per_pass")?;
        Ok(options)
    }

    pub fn reading(&self) -> PyResult<Reading> {
        let is_comma = |mark: &str| ["point", "comma"].contains(&mark).then(|| mark == "comma");
        let mut options = ReadOptions::default();
        options.format = self.word("format", &crate::input::format_names(|_| true), Format::from_name)?;
        options.columns = self.names("columns")?;
        options.decimal_comma = self.word("decimal", "point or comma", is_comma)?;
        options.raw_type = self.word("raw_type", "a type such as f64 or i16", Scalar::from_name)?;
        Ok(Reading { options, assume_same_crs: self.flag("assume_same_crs")? })
    }

    /// Takes the last keyword, `threads`, and fails if any other is left.
    pub fn finish(self) -> PyResult<Option<usize>> {
        let threads = self.take("threads")?;
        if let Some((name, _)) = self.0.iter().next() {
            return Err(PyTypeError::new_err(format!("unexpected keyword argument {}", name.repr()?)));
        }
        match threads {
            Some(threads) if !(1..=MAX_THREADS).contains(&threads) => {
                Err(invalid("threads", format!("expected from 1 to {MAX_THREADS}, not {threads}")))
            }
            _ => Ok(threads),
        }
    }
}
