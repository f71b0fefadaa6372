//! Where numbers go along an axis of measurements: evenly, or by their logarithms.

/// Numbers that differ by this factor get a logarithmic axis.
const LOGARITHMIC_FROM: f64 = 20.0;

#[derive(Clone, Copy)]
pub struct Ruler {
    low: f64,
    high: f64,
    pub is_logarithmic: bool,
}

impl Ruler {
    /// From the least of the `values` to the greatest.
    pub fn over(values: impl Iterator<Item = f64>) -> Ruler {
        let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
        let [low, high] = values.fold([f64::INFINITY, f64::NEG_INFINITY], widen);
        if low > high {
            return Ruler { low: 0.0, high: 1.0, is_logarithmic: false };
        }
        Ruler { low, high, is_logarithmic: low > 0.0 && high >= LOGARITHMIC_FROM * low }
    }

    /// For numbers that are not negative: a ruler that ends at round numbers, and its ticks. An
    /// even one starts at 0.
    pub fn rounded(self) -> (Ruler, Vec<(f64, String)>) {
        let ticks: Vec<_> = if self.is_logarithmic {
            let powers = self.low.log10().floor() as i32..=self.high.log10().ceil() as i32;
            powers.map(|power| tick(1, power)).collect()
        } else {
            let high = self.high.max(1e-6);
            let power = (high / 8.0).log10().floor() as i32;
            let steps = |digit| (high / tick(digit, power).0).ceil() as u32;
            let digit = [1, 2, 5].into_iter().find(|&digit| steps(digit) <= 8).unwrap_or(10);
            let (digit, power) = if digit == 10 { (1, power + 1) } else { (digit, power) };
            let steps = (high / tick(digit, power).0).ceil() as u32;
            (0..=steps).map(|step| tick(step * digit, power)).collect()
        };
        (Ruler { low: ticks[0].0, high: ticks[ticks.len() - 1].0, ..self }, ticks)
    }

    /// How far along it `value` is, from 0 to 1.
    pub fn share(self, value: f64) -> f64 {
        let [low, high, value] =
            [self.low, self.high, value].map(|it| if self.is_logarithmic { it.ln() } else { it });
        if low < high { (value - low) / (high - low) } else { 0.5 }
    }
}

/// `units` times ten to the `power`, and its label.
fn tick(units: u32, power: i32) -> (f64, String) {
    let value = f64::from(units) * 10f64.powi(power);
    (value, format!("{value:.*}", (-power).max(0) as usize))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64]) -> String {
        let ticks = Ruler::over(values.iter().copied()).rounded().1;
        ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_enclose_the_values() {
        assert_eq!(labels(&[0.002, 3.0]), "0.001 0.01 0.1 1 10");
        assert_eq!(labels(&[0.11, 0.23]), "0.00 0.05 0.10 0.15 0.20 0.25");
        assert_eq!(labels(&[70.0]), "0 10 20 30 40 50 60 70");
        assert_eq!(labels(&[]), "0.0 0.2 0.4 0.6 0.8 1.0");
    }
}
