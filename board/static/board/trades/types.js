// What the API says of trades, as far as these views read it.

/**
 * @typedef {object} Terms What one SC says that a trade is.
 * @property {string} from_sc
 * @property {string} to_sc
 * @property {string} mw
 * @property {string} location
 * @property {string} depends_on
 *
 * @typedef {Terms & {sc_id: string, external_id: string, submitted_at: string}} Side
 *
 * @typedef {object} TradeFacts
 * @property {string} id
 * @property {string} market
 * @property {string} trade_date
 * @property {number} hour
 * @property {string} product
 * @property {string} name
 * @property {string} counterparty
 * @property {string} status
 * @property {string} reason
 * @property {string} message
 * @property {number} version
 * @property {string | null} adjusted_mw
 * @property {string | null} phy_mw
 * @property {string | null} cpt_mw
 * @property {Side[]} sides The live ones.
 * @property {{sc_id: string, mw: string} | null} proposal
 * @property {{mw: string, reason: string, message: string} | null} outlook
 * @property {boolean} up_to_date
 *
 * @typedef {Terms & TradeFacts} Trade
 *
 * @typedef {object} Gate
 * @property {string} market
 * @property {number} hour
 * @property {string} starts_at
 * @property {string} opens_at
 * @property {string} closes_at
 * @property {boolean} on_peak
 *
 * @typedef {object} Result What became of one row of a request.
 * @property {number} row
 * @property {"accepted" | "rejected"} outcome
 * @property {string} reason
 * @property {string} message
 * @property {{message: string}[]} [hints]
 */

export {};
