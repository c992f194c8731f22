//! A set of rows, in one bit for each row of the cloud.

#[derive(Default)]
pub(crate) struct RowSet {
    words: Vec<u64>,
    len: u64,
}

impl RowSet {
    /// An empty set, for rows below `end`.
    pub fn new(end: u64) -> Self {
        Self { words: vec![0; end.div_ceil(64) as usize], len: 0 }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn contains(&self, row: u64) -> bool {
        self.words[(row / 64) as usize] >> (row % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, row: u64) {
        self.len += u64::from(!self.contains(row));
        self.words[(row / 64) as usize] |= 1 << (row % 64);
    }

    /// The number of members before each word, for [`count_below`](Self::count_below).
    pub fn index(&self) -> Vec<u64> {
        self.words
            .iter()
            .scan(0, |sum, word| Some(std::mem::replace(sum, *sum + u64::from(word.count_ones()))))
            .collect()
    }

    /// The number of members below `row`.
    pub fn count_below(&self, index: &[u64], row: u64) -> u64 {
        let word = (row / 64) as usize;
        index[word] + u64::from((self.words[word] & !(u64::MAX << (row % 64))).count_ones())
    }
}

impl Extend<u64> for RowSet {
    fn extend<T: IntoIterator<Item = u64>>(&mut self, rows: T) {
        rows.into_iter().for_each(|row| self.insert(row));
    }
}
