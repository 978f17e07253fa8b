//! An `extern fn` that Rust does not have, or has with another signature.

use bioscape::bioscape;

fn hill(x: f32) -> f32 {
    x
}

bioscape! { mod wrong_signature;
    extern fn hill(fl): fl
    let A() = delay@hill(1.0)
    run A()
}

bioscape! { mod absent;
    extern fn gradient(point): fl
    let A()@_,0,_ = delay@gradient(this)
    run A()_<0, 0, 0>
}

fn main() {}
