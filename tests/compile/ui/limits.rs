//! Models past a limit, and more mistakes than are shown.

use bioscape::bioscape;

bioscape! { mod large_type;
    val a = (1, 1, 1, 1, 1, 1, 1), b = (a, a, a, a, a, a, a)
    val c = (b, b, b, b, b, b, b)
}

/// A model whose middle part is doubled once for each `x`.
macro_rules! doubled {
    ($name:ident [] [$($head:tt)*] [$($part:tt)*] [$($tail:tt)*]) => {
        bioscape! { mod $name; $($head)* $($part)* $($tail)* }
    };
    ($name:ident [x $($more:tt)*] $head:tt [$($part:tt)*] $tail:tt) => {
        doubled!($name [$($more)*] $head [$($part)* $($part)*] $tail);
    };
}

doubled!(nesting [x x x x x x x] [val p =] [<] []);
doubled!(chain [x x x x x x x x] [run] [1 of] [0]);
doubled!(operators [x x x x x x x x x] [val k = 1] [* 1] []);
doubled!(commas [x x x x x x x x x x x] [val p = <] [1,] []);
doubled!(entities [x x x x x x x x x x x x x x x x] [] [idle] []);
doubled!(bytes [x x x x x x x x x x x x x x x x] [] ["a line of some length that is repeated until the model is too large" "a line of some length that is repeated until the model is too large" "a line of some length that is repeated until the model is too large" "a line of some length that is repeated until the model is too large"] []);

bioscape! { mod long_name;
    val longlonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglong = 1
}

bioscape! { mod spread;
    val k = min(if true then (1, 1) else (
        1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*
        1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*
        1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*1*
        1, 1))
}

bioscape! { mod many_mistakes;
    val a = (n + n + n + n + n + n + n + n + n + n + n,
             n + n + n + n + n + n + n + n + n + n + n)
}

fn main() {}
