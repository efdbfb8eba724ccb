//! A default arm gives the right tree, or there is none.

use nanolift_ir::{language, pass};

language! { mod left_first { Expr { Num(n: i64); Sub(left: Expr, right: Expr); } } }
language! { mod right_first extends left_first { Expr { Sub(right: Expr, left: Expr); } } }
language! { mod renamed extends left_first { Expr { Sub(from: Expr, taken: Expr); } } }

pass! { fn reorder(input: left_first) -> right_first {} }
pass! { fn rename(input: left_first) -> renamed {} }

#[test]
fn a_field_goes_to_the_one_of_its_name_or_stays_in_place() {
    let tree = "(sub (num 1) (num 2))".parse().unwrap();
    assert_eq!(reorder(&tree).to_string(), "(sub (num 2) (num 1))");
    assert_eq!(rename(&tree).to_string(), "(sub (num 1) (num 2))");
}

pass! {
    fn forgets_brackets(input: left_first) -> left_first {
        Sub([left], right) => self.difference(left, right),

        fn difference(&mut self, left: left_first::ExprId, right: left_first::ExprId) -> left_first::ExprId {
            self.out.sub(left, right)
        }
    }
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "`forgets_brackets` put an id of its input into its output")]
fn an_input_id_that_passes_through_a_helper_is_found_when_the_pass_ends() {
    forgets_brackets(&"(sub (num 1) (num 2))".parse().unwrap());
}

pass! {
    fn transforms_by_hand(input: left_first) -> left_first {
        Sub(left, mut right) => {
            let left = self.out.copy(self.input, left);
            right = self.expr(right);
            self.out.sub(right, left)
        }
    }
}

#[test]
fn a_name_that_is_bound_anew_is_no_longer_of_the_input() {
    let tree = transforms_by_hand(&"(sub (num 1) (num 2))".parse().unwrap());
    assert_eq!(tree.to_string(), "(sub (num 2) (num 1))");
}

pass! {
    fn returns_early(input: left_first) -> left_first {
        around Expr => {
            if let left_first::Expr::Num(n) = self.input[id] {
                return self.out.num(-n);
            }
            self.expr_form(id)
        }
    }
}

#[test]
fn a_return_from_around_leaves_the_parent_its_origin() {
    let tree = returns_early(&"(sub (num 1) (num 2))".parse().unwrap());
    assert_eq!(tree.origin(tree.root()).0, 0);
}

language! { mod linked extends left_first { Expr { Num(source: left_first::ExprId); } } }

pass! {
    fn link(input: left_first) -> linked {
        Num(0) => self.out.num(id),
        Num(1) => self.out.add(linked::Expr::Num(id)),
        Num(_) => build!(Num(id)),
    }
}

#[test]
fn a_terminal_may_refer_back_to_the_input() {
    let tree = link(&"(sub (num 0) (sub (num 1) (num 2)))".parse().unwrap());
    assert_eq!(tree.to_string(), "(sub (num |#0|) (sub (num |#1|) (num |#2|)))");
}
