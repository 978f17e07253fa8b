//! Extended XYZ, which OVITO and ASE read.

use std::io::{self, Write};

use super::extent::{Bounds, equivalent_radius, form_of};
use super::palette;
use super::trajectory::{Format, Frame, Header};

/// One block of text for each frame, with every shape as the sphere of its volume.
pub(crate) struct Xyz;

impl Format for Xyz {
    fn begin(&self, _: &Header<'_>, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }

    fn frame(&self, header: &Header<'_>, frame: &Frame<'_>, out: &mut dyn Write) -> io::Result<()> {
        let mut count = 0_u64;
        (frame.look)(&mut |_| count += 1);
        writeln!(out, "{count}")?;

        if let Some(bounds) = Bounds::of_spaces(header.scene) {
            let ([w, h, d], [x, y, z]) = (bounds.size(), bounds.low);
            write!(out, r#"Lattice="{w:?} 0.0 0.0 0.0 {h:?} 0.0 0.0 0.0 {d:?}" "#)?;
            write!(out, r#"Origin="{x:?} {y:?} {z:?}" "#)?;
        }
        let pbc = if header.scene.period.is_some() { "T T T" } else { "F F F" };
        // Under the usual `species`, ASE would refuse names that are not chemical. OVITO takes both
        // `element` and `type` for its particle type and drops the second, so that is `type_id`.
        let properties = "element:S:1:pos:R:3:radius:R:1:id:I:1:type_id:I:1:color:R:3";
        writeln!(out, r#"pbc="{pbc}" Properties={properties} Time={:?}"#, frame.time)?;

        let (endings, mut written) = (types_and_colours(header), Ok(()));
        (frame.look)(&mut |entity| {
            if written.is_ok() {
                // A name is an identifier, so it holds no space or double quote.
                let (kind, id) = (entity.kind().index(), entity.id());
                let (name, ending) = (header.info.kinds[kind].name, &endings[kind]);
                let [x, y, z] = entity.position();
                let radius = equivalent_radius(form_of(header.scene, entity)) * entity.scale();
                written = writeln!(out, "{name} {x:?} {y:?} {z:?} {radius:?} {id} {ending}");
            }
        });
        written
    }

    fn end(&self, _: &Header<'_>, _: u64, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}

/// The last columns for each kind: its number, counted from 1, and its colour. Three decimals tell
/// all 256 levels apart.
fn types_and_colours(header: &Header<'_>) -> Vec<String> {
    let columns = |(colour, number): (Option<palette::Colour>, u32)| {
        let [r, g, b] = colour.unwrap_or_default().map(|level| f64::from(level) / 255.0);
        format!("{number} {r:.3} {g:.3} {b:.3}")
    };
    palette::of_kinds(header.scene).into_iter().zip(1..).map(columns).collect()
}
