//! Arms that look shadowed but can match, and so must draw no warning.
#![deny(deprecated)]

use nanolift_ir::{fold, language, pass};

language! {
    mod sums {
        Expr { Int(value: i64); Neg(a: Expr); Sum(terms: [Expr]); Of(ty: Type); }
        Type { Int(value: i64); }
    }
}

fold! {
    fn arm(input: sums) -> usize {
        Expr::Int(0) => 1,
        Expr::Int(value) if *value < 0 => 2,
        Expr::Int(_) => 3,
        // Only a `Type` is left for it.
        Int(_) => 4,
        Neg(Int(1)) => 5,
        Neg([3]) => 6,
        Neg(Int(1) | Neg(_)) => 7,
        Sum([.., Int(_)]) => 8,
        Sum([.., Neg(_)]) => 9,
        Sum([_, ..]) => 10,
        Sum(_) => 11,
    }
}

#[test]
fn each_arm_is_reached() {
    let terms = [
        "(int 0)",
        "(int -1)",
        "(int 1)",
        "(of (int 1))",
        "(neg (int 1))",
        "(neg (int 2))",
        "(neg (neg (int 0)))",
        "(sum [(int 0)])",
        "(sum [(neg (int 0))])",
        "(sum [(sum [])])",
        "(sum [])",
    ];
    assert_eq!(
        Vec::from_iter(terms.map(|text| arm(&text.parse().unwrap()))),
        Vec::from_iter(1..=11)
    );
}

pass! {
    fn simplify(input: sums) -> sums {
        Sum([]) => build!(Expr::Int(0)),
        Neg(Int(_)) => build!(Expr::Int(1)),
        Neg([Int(_)]) => build!(Expr::Int(2)),
    }
}

#[test]
fn a_form_of_the_input_does_not_shadow_that_of_the_output() {
    assert_eq!(simplify(&"(neg (sum []))".parse().unwrap()).to_string(), "(int 2)");
}

#[derive(Clone, Debug, PartialEq)]
pub enum Width {
    Fixed { bits: u8 },
    Any,
}
use Width::Fixed;

language! { mod widths { Expr { Int(width: Width); } } }
fold! { fn is_fixed(input: widths) -> bool { Int(Fixed { .. }) => true, Int(_) => false, } }

#[test]
fn a_variant_with_braces_shadows_no_other() {
    for (width, expected) in [(Fixed { bits: 8 }, true), (Width::Any, false)] {
        let mut out = widths::Builder::new();
        let root = out.int(width);
        assert_eq!(is_fixed(&out.finish(root)), expected);
    }
}
