//! The kernel for powers, which takes one lane at a time.

use super::kernels::{Kernel, Operands};
use super::lane::Lane;
use crate::rules::{rounded_power, wrapping_power};

/// `a` to the unsigned exponent `b`, where `c` is the number 1, or with `OVERFLOWS` the test that
/// it does not fit the lane. A power of integers wraps.
pub struct Power<const OVERFLOWS: bool>;

impl<const OVERFLOWS: bool> Kernel for Power<OVERFLOWS> {
    #[inline(always)]
    fn run<T: Lane>(out: &mut [T], operands: &Operands<T>) {
        for (index, out) in out.iter_mut().enumerate() {
            let base = operands.a[index].sign_extend();
            let exponent = operands.b[index].zero_extend();
            let one = operands.c[index].sign_extend();
            if one == 1 && !OVERFLOWS {
                *out = T::narrow(wrapping_power(base, exponent));
                continue;
            }
            let power = rounded_power(base, exponent, one);
            let lane = T::narrow(power as i64);
            *out = if OVERFLOWS { T::mask(i128::from(lane.sign_extend()) != power) } else { lane };
        }
    }
}
