//! The kernel for products and quotients of decimals.

use super::kernels::{Kernel, Operands, SHIFT, exact_float, whole_granules};
use super::lane::Lane;
use crate::rules::rounded_ratio;

/// Floats serve while the operands and their product are within two to this power.
const SMALL_BITS: u32 = 50;

/// The [`rounded_ratio`] `a × b / c`, or with `OVERFLOWS` the test that it does not fit the lane.
/// The product need not fit. Any value may come of a zero divisor, but no overflow.
pub struct Ratio<const OVERFLOWS: bool>;

impl<const OVERFLOWS: bool> Kernel for Ratio<OVERFLOWS> {
    #[inline(always)]
    fn run<T: Lane>(out: &mut [T], operands: &Operands<T>) {
        let len = whole_granules(out);
        let out = &mut out[..len];
        let a = &operands.a[..len];
        let b = &operands.b[..len];
        let c = &operands.c[..len];
        let mut all_small = true;
        for index in 0..len {
            let (ratio, is_small) = through_floats(a[index], b[index], c[index]);
            all_small &= is_small;
            let lane = T::narrow(ratio);
            let overflows = (lane.sign_extend() != ratio) & !c[index].is_zero();
            out[index] = if OVERFLOWS { T::mask(overflows) } else { lane };
        }
        if all_small {
            return;
        }
        for index in 0..len {
            let ratio = rounded_ratio(
                a[index].sign_extend(),
                b[index].sign_extend(),
                c[index].sign_extend(),
            );
            let lane = T::narrow(ratio as i64);
            let overflows = i128::from(lane.sign_extend()) != ratio;
            out[index] = if OVERFLOWS { T::mask(overflows) } else { lane };
        }
    }
}

/// The ratio, in a way that vectorises, and whether the operands are small enough for it to be right.
///
/// The product and the raised dividend are then exact. A quotient that is not whole is further from
/// the next whole number than 2⁻⁵³ of its size, so rounding it to a float cannot take it there.
#[inline(always)]
fn through_floats<T: Lane>(a: T, b: T, c: T) -> (i64, bool) {
    let raised = |lane: T| (lane.sign_extend() as u64).wrapping_add(1 << SMALL_BITS);
    let product = exact_float(a) * exact_float(b);
    let divisor = exact_float(c);
    let ratio = ((product + (divisor / 2.0).copysign(product)) / divisor).trunc();
    let operands_are_small = (raised(a) | raised(b) | raised(c)) >> (SMALL_BITS + 1) == 0;
    let product_is_small = product.abs() < (1u64 << SMALL_BITS) as f64;
    let ratio = (ratio + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i64;
    (ratio, operands_are_small & product_is_small)
}
