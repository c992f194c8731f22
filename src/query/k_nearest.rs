//! The nearest sites that a search has met so far.

use std::cmp::Ordering;

use crate::store::Found;

/// Up to this many are kept sorted. Of more, the nearest are picked out now and then.
const SORTED: usize = 24;

/// A search first tries this many times the squared distance that the last one needed.
const MARGIN: f64 = 1.8;

/// A squared distance as bits, which sort as it does, and the place of its site.
type Entry = (u64, usize);

/// Sites by squared distance and then by rank. One value serves many searches, to keep its buffers.
#[derive(Default)]
pub(super) struct KNearest {
    /// Every site that was offered. Their entries are cheaper to move about.
    sites: Vec<Found>,
    entries: Vec<Entry>,
    max: usize,
    /// No site beyond this squared distance can be among them.
    pub reach: f64,
}

#[inline(always)]
fn compare(sites: &[Found], a: &Entry, b: &Entry) -> Ordering {
    a.0.cmp(&b.0).then_with(|| sites[a.1].rank.cmp(&sites[b.1].rank))
}

impl KNearest {
    /// Begins a search for so many sites, within a squared distance.
    pub fn start(&mut self, max: usize, reach: f64) {
        self.sites.clear();
        self.entries.clear();
        (self.max, self.reach) = (max, if max == 0 { -1.0 } else { reach });
    }

    /// A squared distance that is likely to hold so many sites, if the last search was for as many. The nearest few vary
    /// too much to tell.
    pub fn likely_reach(&self, max: usize) -> Option<f64> {
        (max == self.max && (4..=SORTED).contains(&max) && self.is_full()).then_some(MARGIN * self.reach)
    }

    pub fn is_full(&self) -> bool {
        self.entries.len() >= self.max
    }

    #[inline(always)]
    pub fn offer(&mut self, distance: f64, found: Found) {
        let Self { sites, entries, max, .. } = self;
        let (entry, mut at) = ((distance.to_bits(), sites.len()), entries.len());
        sites.push(found);
        entries.push(entry);
        if *max <= SORTED {
            while at > 0 && compare(sites, &entries[at - 1], &entry).is_gt() {
                entries[at] = entries[at - 1];
                at -= 1;
            }
            entries[at] = entry;
            self.cut();
        } else if entries.len() / 3 >= *max / 2 {
            entries.select_nth_unstable_by(*max - 1, |a, b| compare(sites, a, b));
            self.cut();
        }
    }

    #[inline]
    fn cut(&mut self) {
        if let Some(&(farthest, _)) = self.entries.get(self.max - 1) {
            self.entries.truncate(self.max);
            self.reach = f64::from_bits(farthest);
        }
    }

    /// The outcome, in order, with squared distances.
    pub fn finish(&mut self) -> impl Iterator<Item = (f64, Found)> {
        if self.max > SORTED {
            self.entries.sort_unstable_by(|a, b| compare(&self.sites, a, b));
        }
        self.entries.iter().take(self.max).map(|&(distance, at)| (f64::from_bits(distance), self.sites[at]))
    }
}
