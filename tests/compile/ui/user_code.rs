//! A faulty model is the only error, however much of the user's Rust depends on it.

use bioscape::{Simulation, bioscape};

bioscape! { mod decay;
    val k = 0.5
    let Cell(age: fl) = delay@kk
    run 100 of Cell(0)
}

macro_rules! with_rate {
    ($name:ident, $rate:expr) => {
        bioscape! { mod $name; let A() = delay@2 * $rate run A() }
    };
}

with_rate!(wrapped, 1.0 - 3.0);

use decay::Kind;

fn main() -> Result<(), bioscape::Error> {
    bioscape! { mod inner; run Absent() }

    let _ = (inner::Model::default(), wrapped::Model::default());
    let sim = Simulation::new(decay::Model { k: 0.25, ..Default::default() }, 42)?;
    println!("{}", sim.count(Kind::Cell));
    for cell in sim.entities() {
        let decay::Entity::Cell { age } = cell.state;
        println!("{age}");
    }
    Ok(())
}
