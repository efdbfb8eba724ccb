//! The macros, inside a macro of the host's.

macro_rules! stage {
    ($number:ty) => {
        nanolift_ir::language! { pub mod ast { Expr { Num(value: $number); } } }
        nanolift_ir::pass! {
            pub fn double(input: ast) -> ast { Num(value) => self.out.num(value + value), }
        }
    };
}

mod exact {
    stage!(i64);
}
mod exact_again {
    stage!(i64);
}
mod rounded {
    stage!(f64);
}

#[test]
fn a_macro_that_defines_a_language_can_be_used_again() {
    assert_eq!(exact::double(&"(num 1)".parse().unwrap()).to_string(), "(num 2)");
    assert_eq!(exact_again::double(&"(num 2)".parse().unwrap()).to_string(), "(num 4)");
    assert_eq!(rounded::double(&"(num 0.25)".parse().unwrap()).to_string(), "(num 0.5)");
}
