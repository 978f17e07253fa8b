//! Syntax errors that say which token was expected, and the hints that they carry.

use bioscape::bioscape;

bioscape! { mod declarations;
    hello
    val max-size = 2.0
    val _hidden = 1.0
    val k = 1.0;
    new a@1.0
    let A(k) = idle
    and B()@_,1.0 = idle
    at 3 A()
    at 3 clear A()
    directive plot count(A)
    run
}

bioscape! { mod stray_and;
    and A() = idle
}

bioscape! { mod values;
    val a = .5
    val b = 5.
    val c = 1_000
    val d = 2 ** 3
    val e = p.0
    val f = <1, 2>
    val g = !true
    val h = 1 <> 2
    when x = 3 run A()
    when x > 1 and x < 3 run A()
    when x < 1 or x > 3 run A()
}

bioscape! { mod processes;
    let A() = delay 1.0
    and B() = delay@if true then 1 else 2
    and C() = delay@1.0; C() | C()
    and D() = delay@1.0; idle
    and E() = delay@1.0; E() + delay@2.0
    and F() = delay@1.0;
    run A() || B()
    run -1 of A()
    run n * 2 of A()
    run A()@<0, 0, 0>
    run A()_p + q
    run A()_-p
}

fn main() {}
