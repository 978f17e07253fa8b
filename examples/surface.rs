//! Which tiling of adhesive and killing patches leaves the fewest live bacteria?
//!
//! The program lays each tiling, lets bacteria settle and grow on it for three hours, and ranks the
//! tilings. All but the control give half of their area to killing patches.

use bioscape::{Ensemble, Error, Place, Simulation, bioscape};
use surface::{Entity, Kind, Model};

bioscape! { mod surface = "models/surface.lbs"; }

const RUNS: usize = 24;

/// Whether the patch in this column and row kills.
type Tiling = fn(u32, u32) -> bool;

const TILINGS: [(&str, Tiling); 5] = [
    ("all adhesive", |_, _| false),
    ("two halves", |column, _| column < 4),
    ("wide stripes", |column, _| column % 4 < 2),
    ("narrow stripes", |column, _| column % 2 == 0),
    ("chessboard", |column, row| (column + row) % 2 == 0),
];

fn survivors(sim: &mut Simulation<Model>, kills: Tiling) -> Result<f64, Error> {
    let Model { patch, across, thickness, .. } = *sim.model();
    let middle = |index| (f64::from(index) + 0.5) * patch;
    for column in 0..across as u32 {
        for row in 0..across as u32 {
            let sort = if kills(column, row) { Entity::Killing } else { Entity::Adhesive };
            sim.add(sort, Place::at([middle(column), middle(row), -thickness / 2.0]))?;
        }
    }
    sim.run_until(180.0)?;
    Ok([Kind::Floating, Kind::Growing, Kind::Grown].map(|kind| sim.count(kind) as f64).iter().sum())
}

fn main() -> Result<(), Error> {
    let bare = Model { scattered: 0.0, ..Model::default() };
    let mut ranking = Vec::new();
    for (seed, (name, tiling)) in (1..).zip(TILINGS) {
        let live = Ensemble::new(bare, seed).run(RUNS, |sim| survivors(sim, tiling))?;
        let n = live.len() as f64;
        let mean = live.iter().sum::<f64>() / n;
        let variance = live.iter().map(|count| (count - mean).powi(2)).sum::<f64>() / (n - 1.0);
        ranking.push((name, mean, (variance / n).sqrt()));
    }

    ranking.sort_by(|a, b| a.1.total_cmp(&b.1));
    println!("live bacteria after three hours, mean ± standard error of {RUNS} runs");
    for (name, mean, error) in ranking {
        println!("{name:>14}: {mean:5.1} ± {error:.1}");
    }
    Ok(())
}
