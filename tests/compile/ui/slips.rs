//! The usual slips in syntax.

use bioscape::bioscape;

bioscape! { mod commas;
    val k = 0,5
    new a@0,5,1.0:chan()
    let A()@_,0,5,sphere(1.0) = idle
    run A()_<0,5, 0, 0>
}

bioscape! { mod separators;
    directive plot A(), B()
    let A() = delay@1.0 A()
    and B() = do delay@1.0; B() delay@2.0
    and C() = do delay@1.0 delay@2.0
    and D() = !a (A() | B())
    and E() = do delay@1.0 and delay@2.0
    run A() B()
    run 10 A()
    run (2 * n) A()
}

bioscape! { mod keywords;
    let A() = delay@1.0; B()
    B() = idle
    and C() = delay@1.0 or delay@2.0
    and D = idle
    and E(in: fl) = idle
    and F() = dealy@1.0
    and G() = delay@1.0; dealy@1.0
    run 10 of A
    directive smaple 10.0
}

bioscape! { mod elided;
    let A() = idle
    run (A() | ... | A())
}

bioscape! { mod strays;
    val a = 2 ^ 3
    val b = true & false
    val c = 10 % 3
    val d = 'x'
    val e = ~1
}

bioscape! { mod spim;
    type rate = fl
    directive graph
    directive sample all
    directive plot all
    directive plot !a
    new fast:chan()
    val list = [1, 2]
    let A() = replicate ?a
    and B() = delay@1.0; match x
    and C() = !a * 2.0
    and D() = delay@1.0; (val k = 1.0 D())
    and E()@_,_,_ = (A() | B())
    and F(n: int) = idle
}

fn main() {}
