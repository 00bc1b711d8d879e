//! A small synthetic file of each kind, to fill in with a desk's own rows.

use curvesmith_import::Kind;

/// It is no usual name, so that a template saved into a workspace is not read as data.
pub fn template_name(kind: Kind) -> String {
    format!("{}-synthetic-template.csv", kind.name())
}

pub fn template(kind: Kind) -> &'static str {
    match kind {
        Kind::Marks => {
            "date,contract,futures,atm_vol,qd25,qd75
2014-02-28,CLQ14,99.00,0.190,0.205,0.182
2014-02-28,CLU14,98.00,0.188,0.203,0.180
2014-02-28,CLV14,97.00,0.186,0.201,0.178
2014-02-28,CLX14,96.00,0.184,0.199,0.176
"
        }
        Kind::History => {
            "date,contract,settle
2014-02-26,CLQ14,98.60
2014-02-26,CLU14,97.65
2014-02-27,CLQ14,98.20
2014-02-27,CLU14,97.30
"
        }
        Kind::Rates => {
            "date,tenor,rate
2014-02-28,3M,0.25%
2014-02-28,5Y,1.60%
"
        }
        Kind::Totem => {
            "date,underlying,option,strike,consensus
2014-02-28,3Q14,straddle,ATM,8.20
"
        }
        Kind::Broker => {
            "date,underlying,option,strike,ref_swap,bid,offer
2014-02-28,3Q14,call,ATM,97.70,4.00,4.20
"
        }
        Kind::Listed => {
            "date,underlying,option,strike,settle,open_interest
2014-02-28,CLQ14-CLU14,call,1.00,0.20,5000
"
        }
        Kind::Trades => {
            "id,type,underlying,option,strike,quantity,book
synthetic-1,swaption,3Q14,call,100,90000,options
synthetic-2,asian,Jul14,put,95,-50000,options
synthetic-3,future,CLU14,,98.50,-20000,hedges
"
        }
        Kind::Fx => {
            "date,currency,tenor,forward,vol
2014-02-28,EUR,spot,1.380,
2014-02-28,EUR,1Y,1.382,0.08
"
        }
        Kind::Correlations => {
            "factor_a,factor_b,correlation
CL.short,EUR,0.1
CL.long,EUR,0.2
"
        }
    }
}
