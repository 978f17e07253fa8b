//! A failing case for each typing rule of the paper that can fail.

use bioscape::bioscape;

bioscape! { mod ty_id;
    let A() = delay@rate
}

bioscape! { mod ty_const;
    val p: point = 1.0
}

bioscape! { mod ty_this;
    let A()@_,0,_ = delay@this
}

bioscape! { mod ty_this_rs;
    let A(k: fl)@_,0,_ = delay@1.0; A(fst(this))_(snd(this))
}

bioscape! { mod ty_tuple;
    val pair: fl*bool = (1.0, 2.0)
    val p = <1.0, true, 3.0>
}

bioscape! { mod ty_empty;
    val k: fl = ()
}

bioscape! { mod ty_sel;
    let A(pair: fl*fl, k: fl) = do delay@pair.3 or delay@k.1 or delay@pair.x
}

bioscape! { mod ty_op;
    val a = <1, 2, 3> + 1.0
    val b = 1.0 / <1, 2, 3>
    val c = 1 < 2 < 3
    val d = not 1.0
    val e = 1.0 && true
    val f = <1, 2, 3> == <1, 2, 3>
    val g = 2.0 @ <0, 0, 0>
    val h = sqrt(true)
    val i = pow(2.0)
    val j = fst(<1, 2, 3>)
    val k = sphere(0,5)
    val l = -true
    val m = <1, 0, 0> * <0, 1, 0>
}

bioscape! { mod ty_inst;
    let A(bond: chan())@_,0,_ = do delay@1.0; A(2.0)
        or delay@1.0; A()
        or delay@1.0; A(bond)_(1.0, 2.0)
        or delay@1.0; A(bond)_(cube(1) @ <0, 0, 0>)
}

bioscape! { mod ty_inst_r;
    let A()@_,0,_ = delay@1.0; A()_(this, this)
}

bioscape! { mod ty_inst_rs;
    let A()@_,0,_ = do delay@1.0; A()_((this, 0), true) or delay@1.0; A()_(this, 0, 2)
}

bioscape! { mod ty_par;
    let A() = idle
    run A() | A(1.0) | A()
}

bioscape! { mod ty_restr;
    let A() = new a@true,<1, 1, 1>:chan() delay@1.0
    and B() = delay@1.0; new b@1.0:fl B()
}

bioscape! { mod ty_out;
    new a@1.0:chan(chan(), fl)
    let A(k: fl) = do !k or !a(a, k) or !a
}

bioscape! { mod ty_in;
    new a@1.0:chan(fl, fl)
    let A(k: fl) = do ?k(x) or ?a(x, y, z) or ?a(x: bool, y) or ?a(x, y); !x
}

bioscape! { mod ty_pref;
    let A()@_,1,_ = do delay@(1.0, 2.0) or mov.A(1.0)
}

bioscape! { mod ty_choice;
    let A() = do delay@1.0 or delay@false or delay@2.0
}

bioscape! { mod ty_defs;
    let A(on: bool) = delay@on
    and B()@sphere(1.0),true,cube(1.0) @ <0, 0, 0> = idle
    and C()@_,0,1.5 = idle
}

bioscape! { mod extensions;
    extern fn hill(fl, fl): fl
    val k = if 1.0 then 2.0 else false
    let A() = delay@hill(1.0); if 0 then true of A()
    when count(A) run A()
    at true run A()
    directive plot count(A) > 1 as "many"
    directive periodic 10.0
}

fn main() {}
