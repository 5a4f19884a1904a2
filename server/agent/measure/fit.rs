//! Asking whether the unit fits the cell, before anyone spends an hour turning it.

use anyhow::{bail, ensure};

use crate::{
    agent::{
        client::{Client, Failure},
        config::SessionConfig,
        prompt,
    },
    base::{console::say, text::listed},
};

pub fn check(client: &Client, session: &SessionConfig) -> anyhow::Result<()> {
    let fit = match client.fit(session) {
        Ok(fit) => fit,
        Err(failure @ Failure::Temporary { .. }) => {
            return confirm(&format!(
                "The agent cannot check whether the unit fits the cell: {failure}."
            ));
        }
        Err(failure) => bail!(failure),
    };
    ensure!(
        fit.fits_compartment,
        "the unit is too large to be turned inside this cell; check `size_m`"
    );
    let tallest_mm = fit.tallest_m() * 1e3;
    let limit_mm = fit.height_limit_m * 1e3;
    if fit.fits {
        say!(
            "The unit fits. When turned, it is {tallest_mm:.0} mm high. The cell allows \
             {limit_mm:.0} mm."
        );
        return Ok(());
    }
    confirm(&format!(
        "The unit is too tall in orientations {}. When turned, it is {tallest_mm:.0} mm \
         high. The cell allows {limit_mm:.0} mm.",
        listed(&fit.too_tall)
    ))
}

fn confirm(warning: &str) -> anyhow::Result<()> {
    let answer = prompt::ask(&format!("{warning} Measure anyway? [y/N]"))?;
    ensure!(
        answer.is_some_and(|answer| answer.starts_with(['y', 'Y'])),
        "nothing was measured"
    );
    Ok(())
}
