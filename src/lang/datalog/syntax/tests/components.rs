use super::*;

#[test]
fn a_name_means_the_nearest_declaration() {
    same(
        ".comp Inner { .decl a() a() :- b(), c(). b() :- a(). }
         .comp Outer { .decl a() .decl b() .init i = Inner a() :- i.a(). .output i.a }
         .init o = Outer",
        ".decl o__i__a() .decl o__a() .decl o__b()
         o.i.a() :- o.b(), c(). o.b() :- o.i.a(). o.a() :- o.i.a(). .output o.i.a",
    );
}

#[test]
fn types_and_branches_are_qualified_wherever_they_stand() {
    same(
        ".comp C<P> {
            .type S <: P .type U = S | P .type R = [x: U] .type T = A { x: R }
            .decl r(x: T) r($A([as(1, P)])) :- !(0 = sum as(x, S) : { r($A([x])) }).
         }
         .init c = C<number>",
        ".type c__S <: number .type c__U = c.S | number .type c__R = [x: c.U]
         .type c__T = c__A { x: c.R } .decl c__r(x: c.T)
         c.r($c.A([as(1, number)])) :- !(0 = sum as(x, c.S) : { c.r($c.A([x])) }).",
    );
}

#[test]
fn a_parameter_may_be_a_base_or_an_instance() {
    same(
        ".comp Leaf { .decl r() } .comp Wrap<T> : T { .init i = T } .comp Pass<U> : Wrap<U> {}
         .init p = Pass<Leaf>",
        ".decl p__i__r() .decl p__r()",
    );
    same(
        ".comp Pick<T> { .comp One { r(1). } .comp Two { r(2). } .init i = T } .init p = Pick<Two>",
        "r(2).",
    );
}

#[test]
fn a_parameter_is_seen_only_inside_its_component() {
    same(
        ".comp Apart { .decl r(x: T) }
         .comp C<T> { .comp Within { .decl r(x: T) } .init a = Apart .init w = Within }
         .init c = C<float>",
        ".decl c__a__r(x: T) .decl c__w__r(x: float)",
    );
}

#[test]
fn nested_components_are_inherited() {
    same(
        ".comp Heir : Base { .comp More : Part { r(2). } .init m = More }
         .comp Base { .comp Part { r(1). } } .init h = Heir",
        "r(1). r(2).",
    );
}

#[test]
fn an_override_drops_the_heads_of_all_bases() {
    same(
        ".comp A { .decl r(x: T) overridable r(1). r(2), s(2) :- true. }
         .comp B : A { r(3). } .comp C : B { .override r r(4). } .init c = C",
        ".decl c__r(x: T) overridable s(2) :- true. c.r(4).",
    );
}

#[test]
fn faults_are_found_without_an_instance() {
    reports(
        ".comp A : Absent {} .comp B<T> : C {} .comp C : B<number> {}
         .comp D { .decl r() .init i = B } .comp E : D { .override r .override typo }
         .comp F { .decl s() .override s } .decl F() .comp A {}",
        &[
            ("unknown component", "Absent"),
            ("inherits from itself", "B"),
            ("inherits from itself", "C"),
            ("takes 1 argument, not 0", "B"),
            ("not overridable", "r"),
            ("no base", "typo"),
            ("name of a relation", "F"),
            ("cannot be overridden", "s"),
            ("name of a component", "A"),
        ],
    );
}

#[test]
fn faults_that_need_an_instance_are_reported_once() {
    reports(
        ".comp A { .decl r() } .comp B : A, A {} .init b = B .init c = B
         .comp G<T> : T {} .init g = G<Absent>",
        &[("`b.r` is declared twice", "r"), ("unknown component", "Absent")],
    );
}
