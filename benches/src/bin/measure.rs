//! `measure CASE [FACTOR [THREADS]]` runs one case at a multiple of its size, and prints the size,
//! the moves or reactions a second, and the seconds of set-up. `measure cliffs` and `measure changes`
//! list the cases of those groups, and `measure networks` prints the folder of the large networks' files.
//!
//! One thread is timed in CPU time, and several by the clock.

use std::error::Error;
use std::time::Instant;

use bioscape_benches::{CHANGES, CLIFFS, NETWORKS, WORKLOADS};
use cpu_time::ProcessTime;

fn main() -> Result<(), Box<dyn Error>> {
    let mut words = std::env::args().skip(1);
    let name = words.next().ok_or("name a case")?;
    if let Some((_, group)) =
        [("cliffs", CLIFFS), ("changes", CHANGES)].iter().find(|group| group.0 == name)
    {
        group.iter().for_each(|case| println!("{}", case.name));
        return Ok(());
    }
    if name == "networks" {
        println!("{NETWORKS}");
        return Ok(());
    }
    let case = WORKLOADS
        .iter()
        .chain(CLIFFS)
        .chain(CHANGES)
        .find(|case| case.name == name)
        .ok_or("no such case")?;
    let size = case.size * words.next().map_or(Ok(1.0), |word| word.parse())?;
    let threads = words.next().map_or(Ok(1), |word| word.parse())?;
    rayon::ThreadPoolBuilder::new().num_threads(threads).build_global()?;

    let start = ProcessTime::now();
    let mut prepared = (case.prepare)(size.round())?;
    let (setup, cpu, clock) = (start.elapsed(), ProcessTime::now(), Instant::now());
    let work = prepared.run()?;
    let spent = if threads == 1 { cpu.elapsed() } else { clock.elapsed() };
    println!("{size} {} {}", work.units() as f64 / spent.as_secs_f64(), setup.as_secs_f64());
    Ok(())
}
