//! Decoding one chunk: the sites of a block, or the rows of a page.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use super::bytes::Bytes;
use super::chunk::COORDINATE;
use super::directory::Entry;
use super::head::Head;
use super::index::{self, Block, Tree};
use super::pages::{Pages, read_columns};
use super::section;
use crate::Result;
use crate::cloud::{Batch, Column, Fields, Point, Scalar};
use crate::codec::columns::MAX_RAGGED_BYTES;
use crate::codec::tree::Coded;
use crate::grid::{Site, identical, morton_order};
use crate::wire::require;

/// The blocks that are decoded together, where their sites should stay in the cache.
const TOGETHER: usize = 16;

/// The order of the rows within a page.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RowOrder {
    /// Morton order, which ranks follow.
    Ranked,
    /// As they are coded, which may save a sort.
    Stored,
}

/// A chunk whose index is checked. Its bundles and pages are fetched and checked as they are decoded.
pub(crate) struct ChunkReader<'a> {
    head: &'a Head,
    entry: &'a Entry,
    file: &'a Bytes<'a>,
    /// The geometry's section, and then the model's.
    index_bytes: Cow<'a, [u8]>,
    /// `None` if the positions are in the pages, or the rows are not points.
    pub(super) tree: Option<Tree>,
    pub blocks: Vec<Block>,
    /// Each one's section, once it is checked.
    bundles: Vec<OnceLock<Cow<'a, [u8]>>>,
    pages: OnceLock<Pages<'a>>,
    /// Stored columns that come back empty, whatever fields are asked for.
    skipped: &'a [usize],
}

impl<'a> ChunkReader<'a> {
    pub(super) fn new(head: &'a Head, entry: &'a Entry, file: &'a Bytes) -> Result<Self> {
        let index_bytes = file.read_within(entry.index_bytes(), entry.first_request())?;
        let geometry = &index_bytes[..index_bytes.len() - entry.model_size];
        let (tree, blocks) = match entry.summary.sites {
            0 => (None, Vec::new()),
            _ => index::read(head, &entry.summary, entry.bundles_size, geometry)?,
        };
        let bundles = tree.iter().flat_map(|tree| &tree.bundles).map(|_| OnceLock::new()).collect();
        Ok(Self { head, entry, file, index_bytes, tree, blocks, bundles, pages: OnceLock::new(), skipped: &[] })
    }

    /// Leaves these stored columns undecoded, as far as others are not predicted from them.
    pub fn skipping(self, skipped: &'a [usize]) -> Self {
        Self { skipped, ..self }
    }

    fn needs_column(&self, column: usize, fields: Fields) -> bool {
        self.head.layout.needs_column(column, fields) && !self.skipped.contains(&column)
    }

    /// Reads a bundle or a page. Those around it in the file are near it in space, and often needed next.
    fn read(&self, place: Range<usize>) -> Result<Cow<'a, [u8]>> {
        /// Fewer bytes take about as long to fetch.
        const MIN_REQUEST: usize = 128 << 10;
        let (margin, chunk) = (MIN_REQUEST.saturating_sub(place.len()) / 2, self.entry.all_bytes());
        let wider = place.start.saturating_sub(margin).max(chunk.start)..(place.end + margin).min(chunk.end);
        self.file.read_within(place, wider)
    }

    /// The geometry's section and the model's.
    fn sections(&self) -> (&[u8], &[u8]) {
        self.index_bytes.split_at(self.index_bytes.len() - self.entry.model_size)
    }

    /// The number of the bundle that has a block, if there are any, and its place in the file.
    fn bundle_of(&self, block: &Block) -> Option<(usize, Range<usize>)> {
        let (bundles, chunk_start) = (&self.tree.as_ref()?.bundles, self.entry.geometry.start);
        let number = bundles.partition_point(|bundle| bundle.end <= block.bytes.start);
        bundles.get(number).map(|bundle| (number, chunk_start + bundle.start..chunk_start + bundle.end))
    }

    /// A block's tree code.
    pub(super) fn bytes_of(&self, block: &Block) -> Result<&[u8]> {
        let Some((number, place)) = self.bundle_of(block) else { return Ok(&self.index_bytes[block.bytes.clone()]) };
        let start = self.entry.geometry.start + block.bytes.start - place.start;
        let bundle = match self.bundles[number].get() {
            Some(bundle) => bundle,
            None => {
                let bundle = self.read(place)?;
                section::unseal(section::BUNDLE, &bundle)?;
                self.bundles[number].get_or_init(|| bundle)
            }
        };
        Ok(&bundle[start..start + block.bytes.len()])
    }

    fn is_in_scan_order(&self) -> bool {
        self.tree.is_none() && !self.blocks.is_empty()
    }

    fn pages(&self) -> Result<&Pages<'a>> {
        if let Some(pages) = self.pages.get() {
            return Ok(pages);
        }
        let pages = Pages::read(self.head, self.entry, self.sections().1)?;
        let are_blocks =
            || (0..pages.len()).map(|page| pages.rows(page)).eq(self.blocks.iter().map(|block| block.rows.clone()));
        let fit = pages.have_positions() == self.is_in_scan_order() && (!pages.have_positions() || are_blocks());
        require(fit, "a chunk's pages do not match its index")?;
        Ok(self.pages.get_or_init(|| pages))
    }

    /// Announces that the pages of these rows, which are in increasing order, are going to be decoded.
    fn prefetch_pages(&self, rows: impl Iterator<Item = usize>) -> Result<()> {
        let (pages, mut before) = (self.pages()?, None);
        let wanted = rows.map(|row| pages.page_of(row)).filter(|&page| before.replace(page) != Some(page));
        self.file.prefetch(wanted.map(|page| pages.place(page)));
        Ok(())
    }

    /// Announces that these blocks, which are in order, are going to be decoded.
    pub fn prefetch_blocks<'b>(&self, blocks: impl Iterator<Item = &'b Block>) -> Result<()> {
        if self.is_in_scan_order() {
            return self.prefetch_pages(blocks.map(|block| block.rows.start));
        }
        self.file.prefetch(blocks.map_while(|block| self.bundle_of(block)).map(|(_, place)| place));
        Ok(())
    }

    /// Appends the sites of some of this chunk's blocks. Several decode faster together than apart.
    pub fn decode(&self, blocks: &[Block], out: &mut Vec<Site>) -> Result<()> {
        let mut start = out.len();
        match &self.tree {
            Some(tree) => {
                let coded = |block| Ok(Coded { bytes: self.bytes_of(block)?, range: block.range, sites: block.sites });
                tree.model.decode(&self.head.grid, &blocks.iter().map(coded).collect::<Result<Vec<_>>>()?, out)?;
            }
            None => blocks.iter().try_for_each(|block| self.decode_scanned(block, out))?,
        }
        blocks.iter().try_for_each(|block| {
            let sites = &out[start..][..block.sites];
            start += block.sites;
            let (rows, min) =
                sites.iter().fold((0, 1), |(rows, min), site| (rows + u64::from(site.count), site.count.min(min)));
            require(rows == block.rows.len() as u64 && min > 0, "a block's rows do not add up")
        })
    }

    fn decode_scanned(&self, block: &Block, out: &mut Vec<Site>) -> Result<()> {
        let (pages, start) = (self.pages()?, out.len());
        let number = pages.page_of(block.rows.start);
        let section = self.read(pages.place(number))?;
        let page = pages.open(number, &section, Vec::new())?;
        for row in self.ranked(block, page.points())? {
            let point = page.points()[row as usize];
            match out[start..].last_mut() {
                Some(site) if identical(&site.point, &point) => site.count += 1,
                _ => out.push(Site { point, count: 1, step: page.step(row as usize) }),
            }
        }
        require(out.len() - start == block.sites, "a block's sites do not add up")
    }

    /// The rows of a block that is in scan order, by rank.
    fn ranked(&self, block: &Block, points: &[Point]) -> Result<Vec<u32>> {
        let order = morton_order(&self.head.grid, points);
        let is_inside = |&row: &u32| block.range.contains(self.head.grid.key(&points[row as usize]));
        require(order.first().into_iter().chain(order.last()).all(is_inside), "a page's points are out of its range")?;
        Ok(order)
    }

    /// The number and the rows of the page that has a row. The chunk must have columns.
    pub fn page_of(&self, row: usize) -> Result<(usize, Range<usize>)> {
        let pages = self.pages()?;
        let page = pages.page_of(row);
        Ok((page, pages.rows(page)))
    }

    /// The points of some consecutive rows, by rank.
    pub fn points(&self, rows: Range<usize>) -> Result<Vec<Point>> {
        if self.blocks.is_empty() {
            let columns =
                read_columns(section::GEOMETRY, self.sections().0, &[COORDINATE; 3], self.entry.summary.rows)?;
            return Ok(rows.map(|row| std::array::from_fn(|axis| Scalar::F64.read(columns[axis].get(row)))).collect());
        }
        let blocks = &self.blocks[self.blocks.partition_point(|block| block.rows.end <= rows.start)..];
        let blocks = &blocks[..blocks.partition_point(|block| block.rows.start < rows.end)];
        let (mut points, mut sites) = (Vec::with_capacity(rows.len()), Vec::new());
        for blocks in blocks.chunks(TOGETHER) {
            sites.clear();
            self.decode(blocks, &mut sites)?;
            let mut left = sites.as_slice();
            for Block { sites: count, rows, .. } in blocks {
                let own = left.split_off(..*count).unwrap_or_default();
                if own.len() == rows.len() {
                    points.extend(own.iter().map(|site| site.point));
                } else {
                    points.extend(own.iter().flat_map(|site| std::iter::repeat_n(site.point, site.count as usize)));
                }
            }
        }
        points.drain(..blocks.first().map_or(0, |first| rows.start - first.rows.start));
        points.truncate(rows.len());
        Ok(points)
    }

    /// The stored columns of a page, by rank. Those that `fields` do not need may be empty.
    pub fn columns(&self, page: usize, fields: Fields) -> Result<Vec<Column>> {
        let pages = self.pages()?;
        if !pages.need_positions() {
            return pages.decode_whole(&self.read(pages.place(0))?);
        }
        Ok(self.page(page, fields, RowOrder::Ranked, &mut { MAX_RAGGED_BYTES })?.columns)
    }

    /// Some rows, in increasing order, of the stored columns that `fields` need.
    pub fn columns_of(&self, mut rows: &[u32], fields: Fields) -> Result<Vec<Column>> {
        let layout = &self.head.layout;
        if !layout.needs_columns(fields) {
            return Ok(Vec::new());
        }
        self.prefetch_pages(rows.iter().map(|&row| row as usize))?;
        let mut columns = Vec::from_iter(layout.kinds().into_iter().map(Column::new));
        while let Some(&first) = rows.first() {
            let (page, range) = self.page_of(first as usize)?;
            let (here, later) = rows.split_at(rows.partition_point(|&row| (row as usize) < range.end));
            let here = Vec::from_iter(here.iter().map(|row| row - range.start as u32));
            for (number, (column, decoded)) in columns.iter_mut().zip(self.columns(page, fields)?).enumerate() {
                if self.needs_column(number, fields) {
                    column.extend_from(&decoded, &here);
                }
            }
            rows = later;
        }
        Ok(columns)
    }

    /// All stored rows. Columns that `fields` do not need are empty, or missing if none is needed.
    pub fn rows(&self, fields: Fields, order: RowOrder) -> Result<Batch> {
        let (layout, all) = (&self.head.layout, 0..self.entry.summary.rows);
        if !layout.needs_columns(fields) {
            return Ok(Batch { points: self.points(all)?, columns: Vec::new() });
        }
        let pages = self.pages()?;
        if !pages.need_positions() {
            return Ok(Batch { points: self.points(all)?, columns: self.columns(0, fields)? });
        }
        let (mut batch, mut allowance) = (Batch::with_capacity(&layout.kinds(), all.len()), MAX_RAGGED_BYTES);
        for page in 0..pages.len() {
            batch.append(&self.page(page, fields, order, &mut allowance)?);
        }
        if self.blocks.is_empty() {
            batch.points = self.points(all)?;
        }
        Ok(batch)
    }

    /// A page's rows, without points if they are not finite. Text and lists take their bytes from `allowance`.
    fn page(&self, page: usize, fields: Fields, order: RowOrder, allowance: &mut usize) -> Result<Batch> {
        let pages = self.pages()?;
        let points = if self.tree.is_some() { self.points(pages.rows(page))? } else { Vec::new() };
        let section = self.read(pages.place(page))?;
        let reader = pages.open(page, &section, points)?;
        let (points, columns) = reader.finish(|column| self.needs_column(column, fields), allowance)?;
        let batch = Batch { points, columns };
        if self.is_in_scan_order() && order == RowOrder::Ranked {
            return Ok(batch.select(&self.ranked(&self.blocks[page], &batch.points)?));
        }
        Ok(batch)
    }

    /// Every site.
    pub(super) fn sites(&self) -> Result<Vec<Site>> {
        let mut sites = Vec::with_capacity(self.entry.summary.sites);
        self.decode(&self.blocks, &mut sites)?;
        Ok(sites)
    }

    /// Every site, all stored columns, and the place in those of each row of each site in turn. The columns are in
    /// the order in which they were coded, which an encoder takes for the source's.
    pub(super) fn unpack(&self) -> Result<(Vec<Site>, Vec<Column>, Vec<u32>)> {
        let (sites, mut places) = (self.sites()?, Vec::from_iter(0..self.entry.summary.rows as u32));
        if !self.head.layout.needs_columns(Fields::All) {
            return Ok((sites, Vec::new(), places));
        }
        let Batch { points, columns } = self.rows(Fields::All, RowOrder::Stored)?;
        for block in self.blocks.iter().filter(|_| self.is_in_scan_order()) {
            let ranked = self.ranked(block, &points[block.rows.clone()])?;
            places.splice(block.rows.clone(), ranked.iter().map(|row| row + block.rows.start as u32));
        }
        Ok((sites, columns, places))
    }
}
