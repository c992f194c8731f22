//! Choosing rows by their values.

use well_spaced::query::Filter;
use well_spaced::{Cloud, Column, Options, Result, Source, Store};

use crate::shapes::stored;

/// Four rows, with x from 0 to 3.
fn table() -> Cloud {
    let columns = [
        ("Classification", Column::from_slice(&[2_u8, 5, 2, 9])),
        ("gain", Column::from_slice(&[0.1_f32, -1.5, f32::NAN, 0.7])),
        ("id", Column::from_slice(&[u64::MAX, u64::MAX - 1, 0, 1])),
        ("name", Column::from_texts(["oak", "ash", "oak tree", ""])),
    ];
    let cloud = Cloud::new(&[0.0, 1.0, 2.0, 3.0].map(|x| [x, 0.0, 0.0]));
    columns.into_iter().fold(cloud, |cloud, (name, column)| cloud.with_attribute(name, column).unwrap())
}

fn chosen(source: &dyn Source, filter: &str) -> Result<Vec<u8>> {
    let rows = Cloud::collect(&filter.parse::<Filter>()?.select(source)?)?;
    Ok(rows.points().iter().map(|point| point[0].round() as u8).collect())
}

#[test]
fn each_operator_chooses_its_rows() {
    let cases: [(&str, &[u8]); 13] = [
        ("classification=2", &[0, 2]),
        ("Classification == 9, 5", &[1, 3]),
        ("classification!=2,9", &[1]),
        ("classification<5", &[0, 2]),
        ("classification<=5 and x>0", &[1, 2]),
        ("classification>=5 && gain>-1.5", &[3]),
        ("classification=2.5", &[]),
        ("gain=0.1", &[0]),
        ("gain<=0.7", &[0, 1, 3]),
        ("gain!=0.1", &[1, 3]),
        ("id=18446744073709551614", &[1]),
        ("name=ash,'oak tree'", &[1, 2]),
        ("name!=''", &[0, 1, 2]),
    ];
    for (filter, rows) in cases {
        assert_eq!(chosen(&table(), filter).unwrap(), rows, "{filter}");
        assert_eq!(chosen(&stored(&table()), filter).unwrap(), rows, "{filter}");
    }
}

#[test]
fn values_with_a_tolerance_are_compared_as_they_are_given_back() {
    let mut options = Options::default();
    options.tolerance = vec![("gain".into(), 0.01)];
    assert_eq!(chosen(&Store::compress(&table(), &options).unwrap(), "gain>0 and gain<0.5").unwrap(), [0]);
}

#[test]
fn a_bad_condition_names_its_fault() {
    let cases = [
        ("", "needs one of"),
        ("gain=<1", "needs one of"),
        ("gain=", "a name and a value"),
        ("=1", "a name and a value"),
        ("gain<1,2", "several values"),
        ("0<gain<1", "compares twice"),
        ("gain=high", "\"high\" is not one"),
        ("name<oak", "is text"),
        ("colour=1", "Classification, gain, id, name"),
    ];
    for (filter, cause) in cases {
        let message = chosen(&table(), filter).unwrap_err().to_string();
        assert!(message.contains(cause), "{filter}: {message}");
    }
}
