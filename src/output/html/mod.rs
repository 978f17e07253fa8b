//! One HTML file that plays a run in 3D, offline.
//!
//! The file is the viewer, a description of the run in JSON, and one element for each frame. The
//! viewer comes first, so a file that was cut short still plays. Its source is in `viewer/`.

mod pack;

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use serde_json::{Value, json};

use super::palette;
use super::trajectory::{Format, Frame, Header};
use crate::scene::{Form, Outline};

/// The page up to its data, as `npm run build` in `viewer/` writes it.
const VIEWER: &str = include_str!("viewer.html");

/// The version of the description and of the frames' layout.
const VERSION: u32 = 1;

pub(crate) struct Html;

impl Format for Html {
    fn begin(&self, header: &Header<'_>, out: &mut dyn Write) -> io::Result<()> {
        // With no `<` in it, no label can end the element or open a comment.
        let run = describe(header).to_string().replace('<', "\\u003c");
        writeln!(out, r#"{VIEWER}<script type="application/json" id="run">{run}</script>"#)
    }

    fn frame(&self, header: &Header<'_>, frame: &Frame<'_>, out: &mut dyn Write) -> io::Result<()> {
        write!(out, r#"<script type="text/x-frame">"#)?;
        let mut encoder = EncoderWriter::new(out, &STANDARD);
        encoder.write_all(&pack::frame(header, frame))?;
        // The full stop tells the viewer that the frame is whole.
        writeln!(encoder.finish()?, ".</script>")
    }

    fn end(&self, _: &Header<'_>, _: u64, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, r#"<template id="end"></template></body></html>"#)
    }

    fn limit(&self) -> Option<(u64, &'static str)> {
        let advice = "a browser may fail to open an .html file this large; \
                      take fewer --samples, or write .xyz and open it in OVITO";
        Some((300_000_000, advice))
    }
}

/// What `Description` in `viewer/src/run.ts` reads.
fn describe(header: &Header<'_>) -> Value {
    let Header { info, scene, .. } = header;
    let colours = palette::of_kinds(scene);
    let form = |form: Form| json!({ "half": form.half, "radius": form.radius });
    let outline =
        |outline: &Outline| json!({ "centre": outline.centre, "form": form(outline.form) });

    let kinds = info.kinds.iter().zip(&scene.forms).enumerate().map(|(index, (kind, shape))| {
        json!({
            "name": kind.name,
            "fields": kind.fields,
            "colour": colours[index].map(palette::hex),
            "form": shape.map(form),
        })
    });
    // A column named after an entity has its colour; the others take those left over.
    let mut spare = (colours.iter().flatten().count()..).map(palette::distinct);
    let columns = info.columns.iter().map(|column| {
        let kind = info.kinds.iter().position(|kind| kind.name == column.label);
        let colour = kind.and_then(|kind| colours[kind]).or_else(|| spare.next());
        json!({ "label": column.label, "colour": colour.map(palette::hex) })
    });
    let parameters = info.parameters.iter().zip(header.parameters);
    json!({
        "version": VERSION,
        "name": header.title,
        // As text, since JavaScript's numbers cannot hold every seed, nor JSON's an infinity.
        "seed": header.seed.to_string(),
        "parameters": Value::from_iter(parameters.map(|(p, value)| [p.name.into(), format!("{value:?}")])),
        "channels": Value::from_iter(info.channels.iter().map(|channel| channel.name)),
        "kinds": Value::from_iter(kinds),
        "columns": Value::from_iter(columns),
        "outlines": Value::from_iter(scene.outlines.iter().map(outline)),
        "period": scene.period.as_ref().map(outline),
    })
}
