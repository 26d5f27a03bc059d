"""The works that the built-in methods cite, for the methods paragraph."""

BENJAMINI_HOCHBERG = (
    "Benjamini, Y., & Hochberg, Y. (1995). Controlling the false discovery rate: A practical and "
    "powerful approach to multiple testing. Journal of the Royal Statistical Society, Series B, "
    "57(1), 289-300."
)
BENJAMINI_YEKUTIELI = (
    "Benjamini, Y., & Yekutieli, D. (2001). The control of the false discovery rate in multiple "
    "testing under dependency. The Annals of Statistics, 29(4), 1165-1188."
)
BARNARD_RUBIN = (
    "Barnard, J., & Rubin, D. B. (1999). Small-sample degrees of freedom with multiple imputation. "
    "Biometrika, 86(4), 948-955."
)
COCHRAN = (
    "Cochran, W. G. (1954). The combination of estimates from different experiments. "
    "Biometrics, 10(1), 101-129."
)
DHAENE_JOCHMANS = (
    "Dhaene, G., & Jochmans, K. (2015). Split-panel jackknife estimation of fixed-effect models. "
    "The Review of Economic Studies, 82(3), 991-1030."
)
FISHER = (
    "Fisher, R. A. (1924). The distribution of the partial correlation coefficient. Metron, 3, "
    "329-332."
)
FITHIAN_LEI = (
    "Fithian, W., & Lei, L. (2022). Conditional calibration for false discovery rate control under "
    "dependence. The Annals of Statistics, 50(6), 3091-3118."
)
HETTMANSPERGER_RANDLES = (
    "Hettmansperger, T. P., & Randles, R. H. (2002). A practical affine equivariant multivariate "
    "median. Biometrika, 89(4), 851-860."
)
HOCHBERG = (
    "Hochberg, Y. (1988). A sharper Bonferroni procedure for multiple tests of significance. "
    "Biometrika, 75(4), 800-802."
)
HOLM = (
    "Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian "
    "Journal of Statistics, 6(2), 65-70."
)
HOMMEL = (
    "Hommel, G. (1988). A stagewise rejective multiple test procedure based on a modified "
    "Bonferroni test. Biometrika, 75(2), 383-386."
)
KOLDANOV = (
    "Koldanov, A. P., Koldanov, P. A., & Pardalos, P. (2016). Multiple testing with optimal "
    "individual tests in Gaussian graphical model selection. arXiv:1604.06874."
)
MACKINNON_WHITE = (
    "MacKinnon, J. G., & White, H. (1985). Some heteroskedasticity-consistent covariance matrix "
    "estimators with improved finite sample properties. Journal of Econometrics, 29(3), 305-325."
)
MACKINNON_NIELSEN_WEBB = (
    "MacKinnon, J. G., Nielsen, M. Ø., & Webb, M. D. (2023). Fast and reliable jackknife and "
    "bootstrap methods for cluster-robust inference. Journal of Applied Econometrics, 38(5), "
    "671-694."
)
MOGSTAD = (
    "Mogstad, M., Romano, J. P., Shaikh, A. M., & Wilhelm, D. (2024). Inference for ranks with "
    "applications to mobility across neighbourhoods and academic achievement across countries. "
    "The Review of Economic Studies, 91(1), 476-518."
)
SCHAFER = "Schafer, J. L. (1997). Analysis of incomplete multivariate data. Chapman & Hall."
SIDAK = (
    "Šidák, Z. (1967). Rectangular confidence regions for the means of multivariate normal "
    "distributions. Journal of the American Statistical Association, 62(318), 626-633."
)
SIMES = (
    "Simes, R. J. (1986). An improved Bonferroni procedure for multiple tests of significance. "
    "Biometrika, 73(3), 751-754."
)
TYLER = (
    "Tyler, D. E. (1987). A distribution-free M-estimator of multivariate scatter. The Annals of "
    "Statistics, 15(1), 234-251."
)
WESTFALL_YOUNG = (
    "Westfall, P. H., & Young, S. S. (1993). Resampling-based multiple testing: Examples and "
    "methods for p-value adjustment. Wiley."
)
WILKS = (
    "Wilks, S. S. (1935). On the independence of k sets of normally distributed statistical "
    "variables. Econometrica, 3(3), 309-326."
)
ZOU = (
    "Zou, G. Y. (2007). Toward using confidence intervals to compare correlations. "
    "Psychological Methods, 12(4), 399-413."
)
