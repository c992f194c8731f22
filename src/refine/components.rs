//! The connected components of a graph, by union-find.

/// The component of each of `count` items. Components are numbered in the order of their first items.
pub(super) fn components(count: usize, links: impl IntoIterator<Item = [u32; 2]>) -> Vec<u32> {
    let mut parents = Vec::from_iter(0..count as u32);
    for link in links {
        let [a, b] = link.map(|item| root(&mut parents, item));
        parents[a.max(b) as usize] = a.min(b);
    }

    // A parent comes before its children, so it has its number when they need it.
    let mut found = 0;
    for item in 0..count {
        let parent = parents[item] as usize;
        parents[item] = if parent == item { found } else { parents[parent] };
        found += u32::from(parent == item);
    }
    parents
}

/// How many components there are.
pub(super) fn count(components: &[u32]) -> usize {
    components.iter().max().map_or(0, |&last| last as usize + 1)
}

/// The first item of each item's component.
pub(super) fn representatives(components: &[u32]) -> Vec<u32> {
    let mut firsts = Vec::new();
    let first = |(item, &component): (u32, &u32)| {
        firsts.extend((component as usize == firsts.len()).then_some(item));
        firsts[component as usize]
    };
    (0..).zip(components).map(first).collect()
}

fn root(parents: &mut [u32], mut item: u32) -> u32 {
    while parents[item as usize] != item {
        parents[item as usize] = parents[parents[item as usize] as usize];
        item = parents[item as usize];
    }
    item
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_are_numbered_by_their_first_items() {
        let found = components(7, [[5, 3], [6, 1], [3, 0], [4, 6]]);
        assert_eq!(found, [0, 1, 2, 0, 1, 0, 1]);
        assert_eq!((count(&found), representatives(&found)), (3, vec![0, 1, 2, 0, 1, 0, 1]));
    }
}
