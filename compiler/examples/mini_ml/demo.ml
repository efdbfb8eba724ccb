let rec map f list = match list with [] -> [] | x :: rest -> f x :: map f rest

let rec sum list = match list with [] -> 0 | x :: rest -> x + sum rest

(* `isqrt area` leaves `scale`, which is then given it and `loud` as added parameters. *)
let scale_all area loud list =
  let scale x = let y = isqrt area * x in if loud then print y else y in
  map scale list

let main = say "scaled:"; sum (scale_all 49 true [1; 2; 3])
