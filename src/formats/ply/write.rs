//! Writing PLY.

use std::io::Write;

use super::OBJECT_INFO;
use crate::formats::field::AXES;
use crate::formats::output::Plan;
use crate::formats::text::{self, Style};
use crate::formats::{WriteOptions, binary, names};
use crate::{Kind, Progress, Result, Scalar};

/// Writes the header and the vertices. With `faces`, the caller writes that many next.
pub(in crate::formats) fn write(
    mut plan: Plan,
    faces: Option<u64>,
    options: &WriteOptions,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    plan.retain(|output| output.kind != Kind::Text);
    plan.split_arrays();
    let round_trip = plan.is_round_trip();
    plan.keep_axis_names(|name, axis| round_trip && name.eq_ignore_ascii_case(AXES[axis]));
    let aliases = plan.alias();

    let encoding = if options.ascii { "ascii" } else { "binary_little_endian" };
    let mut lines = vec!["ply".to_owned(), format!("format {encoding} 1.0")];
    lines.extend(plan.comments().iter().chain(&aliases).map(|comment| format!("comment {comment}")));
    let object_info = String::from_utf8_lossy(plan.schema().metadata.record(OBJECT_INFO).unwrap_or_default());
    lines.extend(object_info.lines().map(|info| format!("obj_info {}", names::escape(info, |_| true))));
    lines.push(format!("element vertex {}", plan.source.rows()));
    lines.extend(plan.outputs.iter().map(|output| format!("property {} {}", declare(output.kind), output.name)));
    if let Some(faces) = faces {
        lines.extend([format!("element face {faces}"), "property list uchar int vertex_indices".into()]);
    }
    lines.push("end_header\n".into());
    out.write_all(lines.join("\n").as_bytes())?;

    let wide = plan.outputs.iter().filter(|output| declare(output.kind).ends_with("int64"));
    let wide: Vec<_> = wide.map(|output| output.name.as_str()).collect();
    if !round_trip && !wide.is_empty() {
        plan.notices.push(format!("not every PLY reader takes 64-bit integers, as these are: {}", names::list(wide)));
    }
    plan.write(out, progress, |batch| match options.ascii {
        true => Ok(text::encode(&plan.outputs, batch, Style::Declared)),
        false => binary::encode(&plan.outputs, batch),
    })
}

fn declare(kind: Kind) -> String {
    let name = |scalar: Scalar| {
        ["char", "uchar", "short", "ushort", "int", "uint", "int64", "uint64", "float", "double"][scalar as usize]
    };
    match kind {
        Kind::List(item, count) => format!("list {} {}", name(count), name(item)),
        _ => kind.scalar().map_or("", name).into(),
    }
}
