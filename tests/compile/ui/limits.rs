//! Models past a limit, and more mistakes than are shown.

use bioscape::bioscape;

bioscape! { mod large_type;
    val a = (1, 1, 1, 1, 1, 1, 1), b = (a, a, a, a, a, a, a)
    val c = (b, b, b, b, b, b, b)
}

bioscape! { mod many_mistakes;
    val a = (n + n + n + n + n + n + n + n + n + n + n,
             n + n + n + n + n + n + n + n + n + n + n)
}

fn main() {}
