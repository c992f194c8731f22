//! Choosing attributes by name, and leaving the others out.

use super::transform::{Transform, Transformed};
use crate::formats::names;
use crate::{Attribute, Error, Result, Schema, Setting, Source};

/// The attributes whose names match `pattern`, in which `*` is any text. It is an error, of `setting`, if none does.
pub(crate) fn matching<'a>(schema: &'a Schema, pattern: &str, setting: Setting) -> Result<Vec<&'a Attribute>> {
    let found = Vec::from_iter(schema.attributes.iter().filter(|attribute| matches(pattern, &attribute.name)));
    if !found.is_empty() {
        return Ok(found);
    }
    let is_axis = schema.axes.iter().any(|axis| axis.name == pattern);
    let cause = if is_axis { "is a coordinate, not an attribute" } else { "matches no attribute" };
    let all = names::attributes_of(schema);
    Err(Error::Unsuitable(format!("{pattern:?} in {setting} {cause} (the attributes here: {all})")))
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some((prefix, pattern)) = pattern.split_once('*') else { return pattern == name };
    let (middle, suffix) = pattern.rsplit_once('*').unwrap_or(("", pattern));
    let between = name.strip_prefix(prefix).and_then(|rest| rest.strip_suffix(suffix));
    between.and_then(|rest| middle.split('*').try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1))).is_some()
}

/// The rows of `source` without the attributes that are `unwanted`. Its schema lists those as dropped.
pub(crate) fn without(source: &dyn Source, unwanted: impl Fn(&Attribute) -> bool) -> Transformed<'_> {
    let all = source.schema();
    let (dropped, kept): (Vec<_>, Vec<_>) = (0..all.attributes.len()).partition(|&at| unwanted(&all.attributes[at]));

    let mut schema = all.clone();
    schema.attributes = kept.iter().map(|&column| all.attributes[column].clone()).collect();
    schema.metadata.losses.dropped.extend(dropped.iter().map(|&column| all.attributes[column].name.clone()));
    for axis in &mut schema.axes {
        let axes_before = all.axes.iter().filter(|other| other.position < axis.position).count();
        axis.position -= dropped.partition_point(|&column| column + axes_before < axis.position);
    }
    Transformed { source, schema, transforms: kept.into_iter().map(Transform::Keep).collect(), notices: Vec::new() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_stands_for_any_text() {
        for (pattern, name) in [("*", ""), ("f_*", "f_dc_0"), ("*_0", "f_dc_0"), ("f*c*0", "f_dc_0"), ("a**é", "aé")]
        {
            assert!(matches(pattern, name), "{pattern} {name}");
        }
        for (pattern, name) in [("f", "f_dc"), ("F_*", "f_dc"), ("ab*ba", "aba"), ("*b*a*", "ab"), ("?", "a")] {
            assert!(!matches(pattern, name), "{pattern} {name}");
        }
    }
}
