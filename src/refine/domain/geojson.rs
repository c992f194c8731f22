//! The polygons of a GeoJSON file (RFC 7946). Heights and properties are passed over.

use serde_json::Value;

use super::Domain;
use crate::{Error, Result};

type Polygon = Vec<Vec<[f64; 2]>>;

pub(super) fn parse(text: &str) -> Result<Domain> {
    let object = serde_json::from_str(text).map_err(|cause| Error::Input(format!("it is not valid JSON: {cause}")))?;
    let mut polygons = Vec::new();
    collect(&object, &mut polygons)?;
    if polygons.is_empty() {
        return Err(Error::Unsuitable("the GeoJSON holds no Polygon or MultiPolygon".into()));
    }
    Domain::from_polygons(&polygons)
}

fn collect(object: &Value, polygons: &mut Vec<Polygon>) -> Result<()> {
    let members = |name| list(&object[name], Ok);
    match object["type"].as_str() {
        Some("FeatureCollection") => members("features")?.into_iter().try_for_each(|one| collect(one, polygons))?,
        Some("GeometryCollection") => members("geometries")?.into_iter().try_for_each(|one| collect(one, polygons))?,
        Some("Feature") if !object["geometry"].is_null() => collect(&object["geometry"], polygons)?,
        Some("Polygon") => polygons.push(polygon(&object["coordinates"])?),
        Some("MultiPolygon") => polygons.extend(list(&object["coordinates"], polygon)?),
        Some("Feature" | "Point" | "MultiPoint" | "LineString" | "MultiLineString") => {}
        _ => return Err(unexpected("the \"type\" of a GeoJSON object", &object["type"])),
    }
    Ok(())
}

fn polygon(rings: &Value) -> Result<Polygon> {
    let position = |value: &Value| value[0].as_f64().zip(value[1].as_f64()).map(<[f64; 2]>::from);
    list(rings, |ring| list(ring, |value| position(value).ok_or_else(|| unexpected("a position", value))))
}

fn list<'a, T>(value: &'a Value, parse: impl Fn(&'a Value) -> Result<T>) -> Result<Vec<T>> {
    value.as_array().ok_or_else(|| unexpected("a list", value))?.iter().map(parse).collect()
}

fn unexpected(expected: &str, found: &Value) -> Error {
    Error::Input(format!("expected {expected}, but found {:.60}", found.to_string()))
}
