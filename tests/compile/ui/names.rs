//! Names that refer to nothing, or to two things.

use bioscape::bioscape;

bioscape! { mod unknown;
    new bind@1.0:chan()
    val kOff = 0.1
    let Receptor() = do ?bnid or !other or delay@koff or delay@rate or delay@sqr(2) or delay@log(2)
        or delay@hill(2); Recpetor()
        or delay@1.0; Ligand()
    directive plot Receptor.2()
}

bioscape! { mod allowed;
    directive allow "unused-val" absent
}

bioscape! { mod types;
    let A(a: flaot, b: f64, c: vector, d: channel) = idle
}

bioscape! { mod roles;
    val k = 1.0
    let A() = do delay@sqrt or delay@k (A()) or !A or delay@A()
    when A > 3 run A()
    directive plot count(A()) as "all"
}

bioscape! { mod scopes;
    val early = late, late = 1.0, own = own + 1
    new a@1.0:chan(fl)
    let A() = do ?a(speed)
        or delay@speed
}

bioscape! { mod twice;
    val a = 1.0
    new a@1.0:chan()
    let A(x: fl, x: fl) = idle
    and A() = idle
}

fn main() {}
