//! `bioscape explain`.

use crate::support::Folder;

fn explain(model: &str, flags: &str) -> String {
    let folder = Folder::new();
    folder.write("model.lbs", model);
    // With no cargo on the path, nothing can be compiled.
    crate::support::finish(
        folder.command(&format!("bioscape explain model.lbs {flags}")).env("PATH", ""),
    )
    .ends(0, &[])
    .out
}

#[track_caller]
fn assert_says(model: &str, lines: &[&str]) {
    let text = explain(model, "");
    let mut rest = text.as_str();
    for line in lines {
        rest =
            rest.split_once(line).unwrap_or_else(|| panic!("no `{line}` in its turn:\n{text}")).1;
    }
}

/// D is step² / 6, the jump is step × √tick, and the chance is 1 - exp(-rate × tick).
#[test]
fn the_numbers_follow_the_step_the_tick_and_the_parameters() {
    let model = "val step = 3, k = 50 directive tick 0.04 new a@k / 10,0.7:chan()\n\
                 let A()@cube(99) @ <0, 0, 0>,step,sphere(1.5) = do mov.A() or mov.A() or delay@k or !a or ?a\n\
                 run 2 of A()";
    assert_says(
        model,
        &[
            "The tick is 0.04.\n\nA at 2:5\n  diffusion coefficient: 1.5\n  jump: 0.6, which is 0.2 times its width\n",
            "  `mov` at 2:52\n    chance per tick: 0.5\n",
            "  `delay@k` at 2:74\n    rate: 50\n    chance per tick: 0.8647\n",
            "    rate: 5 for each partner in range\n    chance per tick: 0.1813 for each partner in range\n    range: 0.7\n",
        ],
    );
    let text = explain(model, "--set step=6 --set k=1e-9");
    assert!(
        text.contains("diffusion coefficient: 6\n") && text.contains("chance per tick: 4e-11\n"),
        "{text}"
    );
}

#[test]
fn it_names_what_keeps_a_move_out_of_the_batch() {
    assert_says(
        "val Box = cube(9) @ <0, 0, 0> new a@1:chan()\n\
         let Plain()@Box,1,_ = mov.Plain()\n\
         and Ages(t: fl)@Box,1,_ = mov.(if t < 9 then Ages(t + 1) else Plain())\n\
         and Jumps()@Box,1,_ = mov.Jumps()_any\n\
         and Swaps(c: chan())@Box,1,_ = mov.Swaps(a)\n\
         run Ages(0) | Jumps() | Swaps(a)",
        &[
            "path: in batches\n",
            "path: in batches, by a generated kernel, but one by one for the outcomes below\n",
            "slower because: `Plain()` at 3:63 is of another kind\n",
            "path: one by one\n    slower because: `any` at 4:35 seeks a place",
            "path: one by one\n    slower because: `a` at 5:42 compares or replaces a channel\n",
        ],
    );
}

#[test]
fn it_names_what_keeps_a_rate_from_being_thinned() {
    assert_says(
        "val Box = cube(10) @ <0, 0, 0> extern fn f(fl): fl\n\
         let A()@Box,1,_ = do mov.A() or delay@0.001 * this.x\n\
         and B()@Box,1,_ = do mov.B() or delay@0.1 * this.x\n\
         and C()@Box,1,_ = do mov.C() or delay@0.001 * f(this.x)\n\
         and D()@Box,1,_ = do mov.D() or delay@0.001 * (this.x - 1)\n\
         and E()@_,1,_ = do mov.E() or delay@abs(this.x)\n\
         and F(k: fl)@Box,1,_ = do mov.F(k) or delay@k * this.x\n\
         run A() | B() | C() | D() | E()_<0, 0, 0> | F(1)",
        &[
            "chance per tick: at most 0.00995\n    path: thinned under the bound 0.01,",
            "rates add up to at most 1, which gives over 0.05 candidates a tick",
            "`f(this.x)` at 4:47 has no bounds\n",
            "cannot be shown to stay at or above 0",
            "`abs(this.x)` at 6:37 has no bounds over the entity's space",
            "thinned under a bound for each entity until",
        ],
    );
}

#[test]
fn it_tells_the_network_from_stored_entities() {
    assert_says(
        "new a@1:chan()\n\
         let X() = do delay@1 or delay@2; X() or delay@3; Gene(1) or !a\n\
         and Gene(k: fl) = do delay@k; (Gene(k) | X()) or ?a\n\
         run X()",
        &[
            "Nothing moves",
            "path: only counted\n",
            "path: in the network's own loop\n",
            "path: left out, since it changes nothing\n",
            "slower because: `Gene(1)` at 2:50 is stored one by one\n",
            "slower because: some of its partners may be stored",
            "slower because: it has the parameter `k`",
        ],
    );
    let kinds = (0..70).map(|kind| format!("let X{kind}() = delay@1 run X{kind}()\n"));
    assert_says(&kinds.collect::<String>(), &["path: in the kernel for large networks"]);
}

#[test]
fn it_tells_which_products_need_a_search() {
    assert_says(
        "val Box = cube(9) @ <0, 0, 0>\n\
         let A()@Box,_,sphere(1) = do delay@1; Small() or delay@1; Large() or delay@1; (A() | A())\n\
         and Small()@Box,_,sphere(0.5) = idle and Large()@Box,_,sphere(2) = idle\n\
         run A()",
        &[
            "`Small` takes its parent's place",
            "`Large()` at 2:59 may not fit where its parent does",
            "`A()` at 2:80 may have to leave its parent's place",
        ],
    );
}

#[test]
fn mistakes_are_reported_as_for_a_run() {
    let folder = Folder::new();
    folder.write("wrong.lbs", "run Missing()");
    assert_eq!(folder.run("bioscape explain wrong.lbs").ends(1, &["wrong.lbs:1:5"]).out, "");
    folder.run("bioscape explain decay.lbs --set nothing=1").ends(2, &["no parameter `nothing`"]);
}

#[test]
fn it_promises_no_path_that_a_run_would_not_take() {
    assert_says(
        "val Box = cube(10) @ <0, 0, 0> new a@1:chan()\n\
         let Root()@Box,1,_ = do mov.Root() or delay@0.001 / (1 + 1 / (1e-20 + fst(this).x)) or ?a; Low()\n\
         and Big()@Box,1,_ = do mov.Big() or delay@0.0001 * fst(this).x * snd(this)\n\
         and Low()@Box,0,_,0.5 = mov.Low()_(fst(this), 3)\n\
         and X() = !a and Y() = do ?a; Root() or delay@1\n\
         run Root() | Big()_((any, 0), 1000) | X() | Y()",
        &[
            "has no bounds just past a wall",
            "`Low()` at 2:92 may not fit",
            "thinned under a bound for each entity until",
            "diffusion coefficient: 0 at scale 1, besides what the location",
            "`!a` at 5:11",
            "path: chosen in the network, and made outside its loop\n    slower because: `Root()` at 5:31",
        ],
    );
}
