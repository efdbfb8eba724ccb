; `sum` adds up the `n` elements of a vector, each scaled by `k * k`.
; `n` names both a type and a term, which never meet.
(let [[sum (generic n
             (lambda [[n (where i (any) (prim >= (var i) (int 0)))]
                      [k (any)]
                      [v (vector-of (named n) (var n))]]
               (letrec [[go (lambda [[left (any)] [rest (any)]]
                              (cond [[(prim == (var left) (int 0)) (int 0)]]
                                (prim +
                                  (prim * (prim * (var k) (var k)) (call (var @head) [(var rest)]))
                                  (call (var go) [(prim - (var left) (int 1))
                                                  (call (var @tail) [(var rest)])]))))]]
                 (call (var go) [(var n) (var v)]))))]
      [limit (int 10)]]
  (call (instance (var sum) (where x (any) (prim < (var x) (var limit))))
        [(int 3) (int 2) (vector [(int 1) (int 2) (int 7)])]))
