//! The JSON format of the Allen Institute's Simularium viewer.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::extent::{Bounds, equivalent_radius, form_of};
use super::palette;
use super::trajectory::{Format, Frame, Header};
use crate::scene::Scene;

/// Readers keep ids as `f32`, which tells whole numbers apart only up to here.
const LARGEST_ID: u64 = 1 << 24;

/// The radius of a point, as a share of the box's longest side.
const DOT: f64 = 1.0 / 400.0;

/// The frames come first and the trajectory's description last, since it counts them.
pub(crate) struct Simularium;

/// The file's coordinates. Its box is centred on the origin, and the viewer's camera suits a box
/// of 4 to 64 units.
struct Stage {
    bounds: Bounds,
    /// The model's length that is 1 in the file: a power of ten.
    unit: f64,
}

impl Stage {
    fn new(scene: &Scene) -> Self {
        let bounds =
            Bounds::of_spaces(scene).filter(|b| b.longest_side() > 0.0).unwrap_or_else(|| {
                let radii = scene.forms.iter().flatten().map(|&form| equivalent_radius(form));
                let largest = radii.fold(0.0, f64::max);
                let reach = if largest > 0.0 { 25.0 * largest } else { 25.0 };
                Bounds { low: [-reach; 3], high: [reach; 3] }
            });
        let exponent = (bounds.longest_side() / 6.0).log10().floor().clamp(-300.0, 300.0);
        Self { bounds, unit: format!("1e{exponent}").parse().unwrap_or(1.0) }
    }

    /// JSON has no infinity, so what `f32` cannot hold is kept at its edge.
    fn length(&self, length: f64) -> f32 {
        ((length / self.unit) as f32).clamp(f32::MIN, f32::MAX)
    }
}

impl Format for Simularium {
    fn begin(&self, _: &Header<'_>, out: &mut dyn Write) -> io::Result<()> {
        write!(out, r#"{{"spatialData":{{"version":1,"msgType":1,"bundleStart":0,"bundleData":["#)
    }

    fn frame(&self, header: &Header<'_>, frame: &Frame<'_>, out: &mut dyn Write) -> io::Result<()> {
        let stage = Stage::new(header.scene);
        let centre = stage.bounds.centre();
        let dot = DOT * stage.bounds.longest_side();
        let mut ids_fit = true;
        (frame.look)(&mut |entity| ids_fit &= entity.id() <= LARGEST_ID);

        let (index, time) = (frame.index, frame.time);
        let comma = |index| if index == 0 { "" } else { "," };
        write!(out, "{}\n{{\"frameNumber\":{index},\"time\":{time:?},\"data\":[", comma(index))?;
        let (mut place, mut written) = (0, Ok(()));
        (frame.look)(&mut |entity| {
            if written.is_ok() {
                let id = if ids_fit { entity.id() } else { place };
                let position = entity.position();
                let [x, y, z] = std::array::from_fn(|i| stage.length(position[i] - centre[i]));
                let radius = equivalent_radius(form_of(header.scene, entity)) * entity.scale();
                let radius = stage.length(if radius > 0.0 { radius } else { dot });
                let (comma, kind) = (comma(place), entity.kind().index());
                written =
                    write!(out, "{comma}1000,{id},{kind},{x:?},{y:?},{z:?},0,0,0,{radius:?},0");
                place += 1;
            }
        });
        written?;
        write!(out, "]}}")
    }

    fn end(&self, header: &Header<'_>, frames: u64, out: &mut dyn Write) -> io::Result<()> {
        let info = trajectory_info(header, frames);
        let plots = json!({ "version": 1, "data": [] });
        writeln!(
            out,
            "\n],\"bundleSize\":{frames}}},\n\"trajectoryInfo\":{info},\n\"plotData\":{plots}}}"
        )
    }

    fn needs_even_frames(&self) -> bool {
        true
    }

    fn limit(&self) -> Option<(u64, &'static str)> {
        let advice = "a browser cannot read a .simularium file this large; \
                      take fewer --samples, or write .xyz and open it in OVITO";
        Some((500_000_000, advice))
    }
}

fn trajectory_info(header: &Header<'_>, frames: u64) -> Value {
    let stage = Stage::new(header.scene);
    let [x, y, z] = stage.bounds.size().map(|side| stage.length(side));
    let distance = 2.4 * stage.length(stage.bounds.longest_side());
    let located = palette::of_kinds(header.scene).into_iter().zip(header.info.kinds).enumerate();
    let types: Map<_, _> = located
        .filter_map(|(index, (colour, kind))| {
            let color = palette::hex(colour?);
            let geometry = json!({ "displayType": "SPHERE", "color": color });
            Some((index.to_string(), json!({ "name": kind.name, "geometry": geometry })))
        })
        .collect();
    json!({
        "version": 3,
        "trajectoryTitle": header.title,
        // The format demands units and a model has none, so seconds and micrometres stand in.
        "timeUnits": { "magnitude": 1.0, "name": "s" },
        "spatialUnits": { "magnitude": stage.unit, "name": "µm" },
        "timeStepSize": header.interval,
        "totalSteps": frames,
        "size": { "x": x, "y": y, "z": z },
        "cameraDefault": {
            "position": { "x": 0.0, "y": 0.0, "z": distance },
            "lookAtPosition": { "x": 0.0, "y": 0.0, "z": 0.0 },
            "upVector": { "x": 0.0, "y": 1.0, "z": 0.0 },
            "fovDegrees": 40.0,
        },
        "typeMapping": types,
    })
}
