//! The first lines of a table, split by the separator that suits them best.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::heading;
use crate::formats::limits;
use crate::formats::text::{Cell, Cells, Decimal, Line, Lines, RowRule, Separator, is_missing, strip_comment_mark};
use crate::{Mapped, Result};

/// In order of preference, where several suit a table equally well.
pub(super) const SEPARATORS: [Separator; 5] =
    [Separator::Byte(b'\t'), Separator::Byte(b';'), Separator::Byte(b'|'), Separator::Byte(b','), Separator::Blank];

/// One line that is not blank.
pub(super) struct Split<'a> {
    pub line: Line<'a>,
    pub is_comment: bool,
    pub cells: Vec<Cell<'a>>,
    /// Each cell's value, where it is a number.
    pub numbers: Vec<Option<f64>>,
}

impl<'a> Split<'a> {
    fn new(line: Line<'a>, separator: Separator) -> Self {
        let cells: Vec<_> = Cells::new(line.text, separator).take(limits::FIELDS + 1).collect();
        let numbers = cells.iter().map(|cell| Decimal::Either.parse(cell.bytes)).collect();
        Self { line, is_comment: strip_comment_mark(line.text).is_some(), cells, numbers }
    }

    /// Whether a cell is several numbers with blanks between them, which no thousands explain.
    fn has_run(&self, separator: Separator) -> bool {
        self.cells.iter().zip(&self.numbers).any(|(cell, number)| {
            let is_grouped = number.is_some() && separator != Separator::Byte(b',');
            let mut pieces = Cells::new(cell.bytes, Separator::Blank);
            !cell.quoted
                && !is_grouped
                && pieces.clone().nth(1).is_some()
                && pieces.all(|piece| Decimal::Either.parse(piece.bytes).is_some())
        })
    }

    fn has_numbers(&self) -> bool {
        !self.is_comment && self.numbers.iter().flatten().nth(1).is_some()
    }
}

pub(super) struct Sample<'a> {
    pub separator: Separator,
    pub lines: Vec<Split<'a>>,
    /// The commonest number of cells among the lines with two numbers or more; 0 if there are none.
    pub width: usize,
    /// The places of those lines that have that many cells.
    typical: Vec<usize>,
}

impl<'a> Sample<'a> {
    pub fn best(bytes: &'a Mapped) -> Result<Self> {
        let mut best = Self::new(bytes, SEPARATORS[0])?;
        for separator in &SEPARATORS[1..] {
            let sample = Self::new(bytes, *separator)?;
            if sample.merit() > best.merit() {
                best = sample;
            }
        }
        limits::check_fields(best.width)?;
        Ok(best)
    }

    fn new(bytes: &'a Mapped, separator: Separator) -> Result<Self> {
        const ENOUGH_LINES: usize = 1000;
        const ENOUGH_BYTES: usize = 1 << 17;
        let (mut lines, mut content, mut size) = (Vec::new(), 0, 0);
        for line in Lines::new(bytes).quoted(Some(separator)) {
            let line = line?;
            if content >= ENOUGH_LINES
                || size >= ENOUGH_BYTES && content > 2
                || content > 0 && line.start > limits::HEADER
            {
                break;
            }
            limits::check_header(line.start)?;
            if (RowRule::Table { comments: false }).select(line.text).is_some() {
                let split = Split::new(line, separator);
                if !split.is_comment {
                    (content, size) = (content + 1, size + line.text.len());
                }
                lines.push(split);
            }
        }
        let mut widths = HashMap::<usize, Vec<usize>>::new();
        for (place, split) in lines.iter().enumerate().filter(|(_, split)| split.has_numbers()) {
            widths.entry(split.cells.len()).or_default().push(place);
        }
        let commonest = widths.into_iter().max_by_key(|(_, places)| (places.len(), Reverse(places[0])));
        let (width, typical) = commonest.unwrap_or_default();
        Ok(Self { separator, lines, width, typical })
    }

    /// What makes a separator right, most telling first: the rows agree, a header agrees with them,
    /// no cell is several numbers run together, and there are numbers enough for a point.
    fn merit(&self) -> (usize, bool, bool, usize) {
        let above = &self.lines[..self.typical.first().map_or(self.lines.len(), |&first| first + 1)];
        let fits =
            |split: &Split| heading::names(split.line.text, self.separator).is_some_and(|names| self.fits(&names));
        let always_numbers = (0..self.width).filter(|&column| self.rows().all(|row| row.numbers[column].is_some()));
        (
            self.typical.len(),
            above.iter().any(fits),
            !self.rows().any(|row| row.has_run(self.separator)),
            always_numbers.take(3).count(),
        )
    }

    /// The typical rows.
    pub fn rows(&self) -> impl Iterator<Item = &Split<'a>> + Clone {
        self.typical.iter().map(|&place| &self.lines[place])
    }

    /// Whether at least half of a column's values are numbers.
    pub fn is_numeric(&self, column: usize) -> bool {
        let numbers = self.rows().filter(|row| row.numbers[column].is_some()).count();
        numbers > 0 && 2 * numbers >= self.rows().filter(|row| !is_missing(row.cells[column].bytes)).count()
    }

    pub fn numeric_columns(&self) -> Vec<usize> {
        (0..self.width).filter(|&column| self.is_numeric(column)).collect()
    }

    pub fn is_empty(&self, column: usize) -> bool {
        self.rows().all(|row| row.cells[column].bytes.is_empty())
    }

    /// The number of columns, less empty ones at the end.
    pub fn used_width(&self) -> usize {
        (0..self.width).rfind(|&column| !self.is_empty(column)).map_or(0, |last| last + 1)
    }

    /// Whether `names` has one for each column that is in use, and none too many.
    pub fn fits(&self, names: &[String]) -> bool {
        self.width == 0 || (self.used_width()..=self.width).contains(&names.len())
    }

    /// Whether rows start with text, which may then start as a comment does.
    pub fn starts_with_labels(&self) -> bool {
        self.separator != Separator::Blank && self.width > 0 && !self.is_numeric(0) && !self.is_empty(0)
    }
}
