//! Makes a group's closures first and fills them afterwards, since they may hold each other. Code
//! starts by reading its free variables.

use super::*;

pass! {
    pub fn expose(input: closed) -> labelled {
        Closures([closures], [body]) => {
            let (mut made, mut fills) = (vec![], vec![]);
            for (name, label, free, _) in &closures {
                let size = Datum::from(free.len());
                made.push((*name, build!(Apply(Op::MakeClosure, [Label(label), Const(size)]))));
                for (index, captured) in free.iter().enumerate() {
                    let slot = build!(Const(index.into()));
                    fills.push(build!(Apply(Op::ClosureSet, [Var(name), slot, Var(captured)])));
                }
            }
            let functions = closures.map(|&(_, label, _, code)| (label, code));
            build!(Labels(functions, Let(made, Begin(fills, body))))
        }
        Code(closure, free, parameters, [body]) => build!(Lambda(
            [closure, ..parameters],
            Let(
                [for (index, name) in free.iter().enumerate() {
                    (name, Apply(Op::ClosureRef, [Var(closure), Const(index.into())]))
                }],
                body,
            ),
        )),
        CodeOf(closure) => build!(Apply(Op::ClosureCode, [Var(closure)])),
    }
}
