//! Each warning, made an error so that its text can be pinned.
#![deny(deprecated)]

use bioscape::bioscape;

bioscape! { mod channels;
    new shout@1.0:chan()
    new listen@1.0:chan()
    new slow@0,5:chan()
    let A() = new own@1.0:chan()
        do !shout or ?listen or ?own or !slow or ?slow
    run A()
}

bioscape! { mod unused;
    val k = 1.0
    let A() = idle
}

bioscape! { mod room;
    let Wide()@cube(1.0) @ <0, 0, 0>,0,sphere(1.0) = idle
    and Capped()@_,0,_,0.5 = idle
    run Wide() | Capped()_<0, 0, 0>
}

bioscape! { mod movement;
    directive tick 0.1
    let Still()@_,1.0,_ = delay@1.0; Still()_(this, 2.0)
    and Stuck()@_,_,_ = mov.Stuck()_((this, 0), 1.1)
    run Still()_<0, 0, 0> | Stuck()_<0, 0, 0>
}

bioscape! { mod silenced_in_the_model;
    directive allow "unused-val" k
    val k = 1.0
}

bioscape! {
    #[allow(deprecated)]
    mod silenced_in_rust;
    val k = 1.0
}

bioscape! { mod brief;
    let Walker()@_,1.0,_ = mov.Walker()
    run Walker()_<0, 0, 0>
    directive sample 0.5
}

bioscape! { mod wash;
    let X() = delay@1.0; delay@1.0; X()
    run X()
    at 5.0 clear X
}

fn main() {}
