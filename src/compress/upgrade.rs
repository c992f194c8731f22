//! Writing a store again in today's format, without rounding its points a second time.

use std::io::Write;

use super::budget::Budget;
use super::{Options, Report, attributes};
use crate::cloud::{Column, Kind, Scalar};
use crate::formats::attributes::{Transform, Transformed};
use crate::store::{Head, Layout, Writer, chunk_rows};
use crate::{Accuracy, Error, Progress, Result, Source, Store, parallel, quantize};

/// See [`Store::upgrade`].
pub(crate) fn upgrade(
    store: &Store,
    options: &Options,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Report> {
    options.check()?;
    let is_same_space =
        !(options.planar && store.dim() == 3) && options.units.is_none_or(|units| units == store.stats().units);
    if options.accuracy != Accuracy::default() || !is_same_space {
        return Err(Error::Argument("an upgrade keeps the accuracy, the indexed axes and the units".into()));
    }

    let old = &store.head().layout;
    let chosen = options.changes_attributes().then(|| attributes::choose(store, options)).transpose()?;
    let schema = chosen.as_ref().map_or(&old.schema, |chosen| &chosen.schema).clone();
    let layout = Layout { schema, keep_order: old.keep_order || options.keep_order, ..old.clone() };
    let chunk_rows = store.head().chunk_rows.min(chunk_rows(layout.min_row_bytes()));
    let head = Head { level: options.level, chunk_rows, layout, ..store.head().clone() };

    let convert = |mut columns: Vec<Column>, ranks: &[u64]| {
        if let Some(chosen) = &chosen {
            columns = choose_columns(store, columns, chosen);
        }
        if head.layout.keep_order && !old.keep_order {
            let mut numbers = Column::new(Kind::Scalar(Scalar::U64));
            ranks.iter().for_each(|rank| numbers.push(&rank.to_le_bytes()));
            columns.push(numbers);
        }
        columns
    };

    let mut budget = Budget::new(options, store.rows(), old.min_row_bytes().max(head.layout.min_row_bytes()))?;
    let mut writer = Writer::new(&head, out)?.with_overviews(budget.for_overviews(options, store.rows(), &head));
    progress.begin("upgrading", store.rows());
    parallel::in_order(
        store.all_chunks(),
        budget.workers,
        |chunk| store.recode(chunk, &head, convert),
        |chunks| {
            chunks.iter().try_for_each(|(chunk, picks)| {
                writer.put_picked(chunk, picks.as_ref())?;
                progress.checkpoint(chunk.rows() as u64)
            })
        },
    )?;
    store.check_unchanged()?;

    let mut report = Report::new(writer.finish(store.own_movement())?, 1, 0, 0);
    if let Some(chosen) = chosen {
        report.notices.extend(chosen.notices);
        report.note_earlier_losses(head.layout.schema.metadata.losses.earlier.keys());
    }
    Ok(report)
}

/// This store's columns as those of a store with the `chosen` attributes.
fn choose_columns(store: &Store, mut attributes: Vec<Column>, chosen: &Transformed) -> Vec<Column> {
    let others = attributes.split_off(store.schema().attributes.len());
    quantize::decode(store.schema(), &mut attributes);
    let kept = |transform: &Transform| attributes.get(transform.kept()?);
    let mut columns = Vec::from_iter(chosen.transforms.iter().filter_map(kept).cloned());
    quantize::encode(&chosen.schema, &mut columns);
    columns.extend(others);
    columns
}
