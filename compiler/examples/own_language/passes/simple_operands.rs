//! Names each operand that needs computing: `(f (g x) 1)` becomes `(let ((t (g x))) (f t 1))`.

use super::*;

type Temporaries = Vec<(Var, simple::ExprId)>;

pass! {
    pub fn name_operands(input: lifted) -> simple {
        Apply(op, operands) => {
            let mut named = vec![];
            let apply = build!(Apply(op, operands.map(|&each| self.atom(each, &mut named))));
            self.after(named, apply)
        }
        Call(function, arguments) => {
            let mut named = vec![];
            let function = self.atom(function, &mut named);
            let call = build!(Call(function, arguments.map(|&each| self.atom(each, &mut named))));
            self.after(named, call)
        }
        Let([], [body]) | Begin([], [body]) => body,

        fn atom(Expr, named: &mut Temporaries) -> Atom {
            If(..) | Begin(..) | Let(..) | Apply(..) | Call(..) => {
                let temporary = self.out.fresh("t");
                named.push((temporary, self.expr(id)));
                build!(Var(temporary))
            }
        }

        fn after(&mut self, named: Temporaries, body: simple::ExprId) -> simple::ExprId {
            if named.is_empty() { body } else { build!(Let(named, body)) }
        }
    }
}
