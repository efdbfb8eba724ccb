use nanolift_ir::{language, pass};

language! { mod sugared { Expr { Nil; When(test: Expr, body: Expr); } } }
language! { mod plain extends sugared { Expr { - When; } } }

pass! {
    fn builds_a_form_that_the_output_lacks(input: sugared) -> plain {
        When([test], [body]) => self.out.when(test, body),
    }
}

pass! {
    fn forgets_to_transform_a_child(input: sugared) -> plain {
        When(_, body) => body,
    }
}

pass! {
    fn fails_without_saying_so(input: sugared) -> plain {
        When(..) => return Err("no"),
    }
}

pass! {
    fn wraps_its_value(input: sugared) -> Result<plain, String> {
        When(_, [body]) => Ok(body),
    }
}

pass! {
    fn builds_with_a_boolean(input: sugared) -> sugared {
        When([test], _) => build!(When(test, test == test)),
    }
}

fn main() {}
