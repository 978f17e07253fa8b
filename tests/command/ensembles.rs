//! Ensembles and sweeps.

use crate::support::{Folder, rows};

#[test]
fn statistics_are_those_of_the_runs() {
    let folder = Folder::new();
    let each = folder.ok("decay --seed 5 --runs 777 --each");
    let summary = folder.ok("decay --seed 5 --runs 777");
    assert!(each.starts_with("run,time,Cell,third\n0,0,100,"));
    assert!(summary.starts_with("time,Cell-mean,third-mean,Cell-sd,third-sd\n"));
    let each = rows(&each);
    for row in rows(&summary) {
        let counts = || each.iter().filter(|run| run[1] == row[0]).map(|run| run[2]);
        let mean = counts().sum::<f64>() / 777.0;
        let deviation = (counts().map(|n| (n - mean).powi(2)).sum::<f64>() / 776.0).sqrt();
        assert_eq!(row[1], mean);
        assert!((row[3] - deviation).abs() < 1e-11 && (row[4] - deviation / 3.0).abs() < 1e-11);
    }
}

#[test]
fn a_sweep_is_the_product_of_its_values() {
    let line = "decay --seed 1 --samples 1 --runs 2000 --sweep k=0.1,0.4 --sweep cells=10,20,30";
    let table = Folder::new().ok(line);
    assert!(table.starts_with("k,cells,time,Cell-mean,"));
    let ends: Vec<_> = rows(&table).into_iter().filter(|row| row[2] == 4.0).collect();
    let points = [0.1, 0.4].into_iter().flat_map(|k| [10.0, 20.0, 30.0].map(|cells| (k, cells)));
    assert_eq!(ends.len(), 6);
    for (row, (k, cells)) in ends.iter().zip(points) {
        assert_eq!(row[..2], [k, cells]);
        let alive = f64::exp(-4.0 * k);
        let deviation = (cells * alive * (1.0 - alive)).sqrt();
        assert!((row[3] - cells * alive).abs() < 4.5 * deviation / 2000_f64.sqrt());
        assert!((row[5] / deviation - 1.0).abs() < 0.08);
    }
}

#[test]
fn threads_never_change_a_byte() {
    let folder = Folder::new();
    for job in [
        "decay --runs 5003 --sweep k=0.2,0.7",
        "decay --runs 301 --each --sweep cells=10,30000",
        "decay --sweep k=1,2,3 --samples 20000",
        "pond --runs 9",
        "pond --set swimmers=400",
    ] {
        let outputs = |threads| {
            let outputs = "--report r.json --plot p.svg --trajectory t.csv";
            let table = folder.ok(&format!("{job} --seed 2 --threads {threads} {outputs}"));
            (table, folder.report("r.json"), folder.read("p.svg"), folder.read("t.csv"))
        };
        let alone = outputs(1);
        assert!([2, 3, 16].into_iter().all(|threads| outputs(threads) == alone), "{job}");
    }
}

#[test]
fn the_trajectory_is_that_of_the_first_run() {
    let folder = Folder::new();
    folder.run("pond --seed 4 --runs 3 --trajectory many.xyz").ends(0, &["only run 0"]);
    folder.ok("pond --seed 4 --trajectory one.xyz");
    assert!(folder.read("many.xyz") == folder.read("one.xyz"));
}

#[test]
fn a_failed_run_can_be_repeated_alone_and_earlier_ones_are_kept() {
    let folder = Folder::new();
    let job = "decay --seed 1 --set k=0.6 --runs 5000 --sweep slip=0,0.00002";
    let each = folder.run(&format!("{job} --each --threads 4")).ends(1, &["decay.lbs:13:"]);
    let failed: usize =
        each.err.split("this was run ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    let kept = rows(&each.out);
    assert_eq!(kept.iter().filter(|row| row[2] == 4.0).count(), 5000 + failed);
    assert!(folder.run(&format!("{job} --each --threads 1")).out == each.out);

    let flags = each.err.split("repeat it alone with: ").nth(1).unwrap().lines().next().unwrap();
    let alone = folder.run(&format!("decay {flags}")).ends(1, &[]);
    assert!(each.err.contains(alone.err.trim()));
    assert_eq!(rows(&alone.out).last().unwrap()[..], kept.last().unwrap()[2..]);

    let summary =
        folder.run(job).ends(1, &[&format!("cover only the first {failed} runs of 5000")]);
    assert_eq!(rows(&summary.out).len(), 10);
}
