//! Well typed text in a place where it means nothing.

use bioscape::bioscape;

bioscape! { mod positions;
    val origin = this
    let Mixed() = do mov or delay@this.x
    and Solid()@_,this.x,_ = idle
    run Mixed()_<0, 0, 0> | Solid()_this
    directive plot count(Mixed in cube(1) @ <0, 0, 0>) as "inside"
}

bioscape! { mod misplaced;
    val pair = (sphere(1.0), 2.0)
    let A(p: point)@_,0,_ = do delay@1.0; A(glue(this, p))
        or delay@1.0; A(p)_(p, norm(any))
        or delay@random()
    and B(room: space) = idle
    run delay@1.0
}

bioscape! { mod constants;
    let A(r: fl)@_,r,sphere(r) = idle
    and B(far: bool)@_,0,_ = mov.B(far)_any((if far then cube(9) else cube(1)) @ <0, 0, 0>)
}

bioscape! { mod unbounded;
    let A()@_,0,_ = delay@1.0; A()_any
    run 10 of A()
}

bioscape! { mod ambiguous;
    let A()@_,0,sphere(1.0),2.0 =
        delay@this.1 + this.2 + this.3
}

bioscape! { mod ranges;
    val k = 1.0 - 3.0
    val Far = cube(1) @ <inf, 0, 0>, Ring = cube(9) @ <0, 0, 0> - cube(1) @ <4, 4, 4>
    val Odd = cube(20) @ <0, 0, 0> - Ring
    new a@k,0/0:chan()
    let A()@_,-1,sphere(inf),0 = delay@1.0; A()_((this, -1), 0)
    run 1.5 of A()_<0, 0, 0> | 1e20 of ()
    at -1 run ()
    directive tick 0
    directive periodic sphere(1) @ <0, 0, 0>
}

bioscape! { mod flat;
    directive periodic cuboid(1, 1, 0) @ <0, 0, 0>
}

bioscape! { mod directives;
    let A() = idle
    directive sample 1e999 0.5
    directive attempts 0
    directive attempts 8
    directive allow "unused-vals"
    directive allow "everything"
    directive plot A(); A(); 1 as ""; 2 as "time"
}

bioscape! { mod no_heading;
    extern fn dose(): fl
    directive plot dose()
}

fn main() {}
