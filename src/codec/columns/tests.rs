use super::*;

fn kinds() -> Vec<Kind> {
    let others = [Kind::Array(Scalar::I16, 3), Kind::List(Scalar::F32, Scalar::U8), Kind::Text];
    Scalar::ALL.map(Kind::Scalar).into_iter().chain(others).collect()
}

/// Rows whose bytes are drawn from `0..=most`.
fn noise(kind: Kind, rows: usize, most: u8, random: &mut fastrand::Rng) -> Column {
    let mut column = Column::new(kind);
    for _ in 0..rows {
        let length = kind.width().unwrap_or(4 * random.usize(..4));
        let most = if kind == Kind::Text { most.min(127) } else { most };
        column.push(&(0..length).map(|_| random.u8(..=most)).collect::<Vec<_>>());
    }
    column
}

fn decoded(columns: &[Column], coded: &[Vec<u8>]) -> Result<Vec<Column>> {
    let kinds: Vec<_> = columns.iter().map(Column::kind).collect();
    decode(&kinds, columns[0].len(), &coded.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

#[test]
fn every_kind_comes_back_bit_for_bit() {
    let mut random = fastrand::Rng::with_seed(1);
    for (rows, most) in [(0, 0), (1, 255), (2, 255), (300, 0), (300, 1), (5000, 255)] {
        let columns: Vec<_> = kinds().into_iter().map(|kind| noise(kind, rows, most, &mut random)).collect();
        for level in [Level::Fast, Level::Best] {
            assert_eq!(decoded(&columns, &encode(&columns, level).unwrap()).unwrap(), columns);
        }
    }
}

#[test]
fn damaged_bytes_give_an_error_or_whole_columns() {
    let mut random = fastrand::Rng::with_seed(2);
    let columns: Vec<_> = kinds().into_iter().map(|kind| noise(kind, 200, 3, &mut random)).collect();
    let sound = encode(&columns, Level::Fast).unwrap();
    for _ in 0..2000 {
        let mut coded = sound.clone();
        let victim = &mut coded[random.usize(..sound.len())];
        let reach = if random.bool() { victim.len() } else { victim.len().min(16) };
        victim[random.usize(..reach)] = random.u8(..);
        if let Ok(back) = decoded(&columns, &coded) {
            assert!(back.iter().all(|column| column.len() == 200));
        }
    }
}
