//! A file that is cut or changed says so.

use super::*;
use crate::{Error, Result};

fn file() -> Vec<u8> {
    let options = Options { keep_order: true, ..options(Accuracy::default()) };
    Store::compress(&clouds::cube(120, 23, 0), &options).unwrap().as_bytes().to_vec()
}

fn assert_damaged(bytes: &[u8], how: &str) {
    let decompress = |store: Store| Cloud::collect(&store).map(drop);
    let outcomes: [Result<()>; 2] =
        [Store::from_bytes(bytes).and_then(decompress), Store::from_bytes(bytes).and_then(|store| store.verify(&()))];
    assert!(outcomes.iter().all(|outcome| matches!(outcome, Err(Error::Damaged(_)))), "{how}: {outcomes:?}");
}

#[test]
fn a_cut_at_any_length_is_damage() {
    let file = file();
    (0..file.len()).for_each(|length| assert_damaged(&file[..length], &format!("cut at {length}")));
    assert_damaged(&[file.as_slice(), &[0]].concat(), "one byte longer");
}

#[test]
fn any_changed_byte_is_damage() {
    let (mut file, mut rng) = (file(), fastrand::Rng::with_seed(24));
    for at in 0..file.len() {
        let change = rng.u8(1..);
        file[at] ^= change;
        assert_damaged(&file, &format!("byte {at} changed"));
        file[at] ^= change;
    }
}

#[test]
fn a_later_version_asks_for_an_upgrade() {
    let mut file = file();
    file[8] += 1;
    let checksum = crc32fast::hash(&file[..10]);
    file[10..14].copy_from_slice(&checksum.to_le_bytes());
    let error = Store::from_bytes(file).unwrap_err();
    assert!(matches!(error, Error::TooNew(_)) && error.to_string().contains("upgrade"));
}
