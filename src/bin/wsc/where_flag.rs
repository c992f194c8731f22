//! The `--where` flag, which every command that chooses rows by their values shares.

use well_spaced::query::Filter;

#[derive(clap::Args)]
pub struct WhereFlag {
    /// Only the rows that meet this, such as 'classification=2,9' or 'z<40 and intensity>=10'; repeatable
    ///
    /// A condition compares an attribute or a coordinate by =, !=, <, <=, > or >=. A row must meet all of them.
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Filter>,
}

impl WhereFlag {
    /// All the conditions, if there is any.
    pub fn filter(&self) -> Option<Filter> {
        self.conditions.iter().cloned().reduce(Filter::and)
    }
}
