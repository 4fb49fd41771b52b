"""The works that a report may cite."""

WORKS = {
    "Berdichevsky et al. 1989": "Berdichevsky, M. N., Vanyan, L. L. and Dmitriev, V. I. (1989). "
    "Methods used in the U.S.S.R. to reduce near-surface inhomogeneity effects on deep "
    "magnetotelluric sounding. Physics of the Earth and Planetary Interiors 53, 194–206. "
    "doi:10.1016/0031-9201(89)90003-4",
    "Berteussen 1977": "Berteussen, K. A. (1977). Moho depth determinations based on "
    "spectral-ratio analysis of NORSAR long-period P waves. Physics of the Earth and Planetary "
    "Interiors 15, 13–27. doi:10.1016/0031-9201(77)90006-1",
    "Bostick 1977": "Bostick, F. (1977). A simple almost exact method of MT analysis. Workshop on "
    "Electrical Methods in Geothermal Exploration, University of Utah, 175–177.",
    "Büyük and Karaman 2024": "Büyük, E. and Karaman, A. (2024). Caprock integrity at "
    "Çanakkale-Tuzla hydrothermal system inferred from magnetotelluric modeling using particle "
    "swarm optimization. Geophysics 89, 119–129. doi:10.1190/geo2023-0192.1",
    "Büyük et al. 2026": "Büyük, E., Zor, E. and Tapırdamaz, M. C. (2026). Structural joint "
    "modeling of magnetotelluric data and Rayleigh wave dispersion curves using Pareto-based "
    "particle swarm optimization: an example to delineate the crustal structure of the "
    "southeastern part of the Biga Peninsula in western Anatolia. Nonlinear Processes in "
    "Geophysics 33, 267. doi:10.5194/npg-33-267-2026",
    "Caldwell et al. 2004": "Caldwell, T. G., Bibby, H. M. and Brown, C. (2004). The "
    "magnetotelluric phase tensor. Geophysical Journal International 158, 457–469. "
    "doi:10.1111/j.1365-246X.2004.02281.x",
    "Clerc and Kennedy 2002": "Clerc, M. and Kennedy, J. (2002). The particle swarm: explosion, "
    "stability, and convergence in a multidimensional complex space. IEEE Transactions on "
    "Evolutionary Computation 6, 58–73. doi:10.1109/4235.985692",
    "Coello Coello et al. 2004": "Coello Coello, C. A., Pulido, G. T. and Lechuga, M. S. (2004). "
    "Handling multiple objectives with particle swarm optimization. IEEE Transactions on "
    "Evolutionary Computation 8, 256–279. doi:10.1109/TEVC.2004.826067",
    "Gamble et al. 1979": "Gamble, T., Goubau, W. and Clarke, J. (1979). Error analysis for remote "
    "reference magnetotellurics. Geophysics 44, 959–968. doi:10.1190/1.1440988",
    "Manassero et al. 2021": "Manassero, M. C., Afonso, J. C., Zyserman, F. I., Jones, A. G., "
    "Zlotnik, S. and Fomin, I. (2021). A reduced order approach for probabilistic inversions of "
    "3D magnetotelluric data II: joint inversion of MT and surface-wave data. Journal of "
    "Geophysical Research: Solid Earth 126, e2021JB021962. doi:10.1029/2021JB021962",
    "McMechan and Yedlin 1981": "McMechan, G. A. and Yedlin, M. J. (1981). Analysis of dispersive "
    "waves by wave field transformation. Geophysics 46, 869–874. doi:10.1190/1.1441225",
    "Ratnaweera et al. 2004": "Ratnaweera, A., Halgamuge, S. K. and Watson, H. C. (2004). "
    "Self-organizing hierarchical particle swarm optimizer with time-varying acceleration "
    "coefficients. IEEE Transactions on Evolutionary Computation 8, 240–255. "
    "doi:10.1109/TEVC.2004.826071",
    "Shi and Eberhart 1998": "Shi, Y. and Eberhart, R. (1998). A modified particle swarm "
    "optimizer. IEEE International Conference on Evolutionary Computation, Anchorage, 69–73.",
}


def references_for(text: str) -> list[str]:
    """List the works that a text cites, by author."""
    cited = (work for citation, work in WORKS.items() if citation in text)
    return sorted(cited, key=str.casefold)
