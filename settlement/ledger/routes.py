"""Routes of the ledger's pages and API."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from settlement.ledger import api
from settlement.ledger.queries.unconfirmed import needless_proposals
from settlement.ledger.views import (
    bank,
    bank_accounts,
    calendar,
    corrections,
    dues,
    entries,
    receipts,
    securities,
    todos,
)

PAGES = [
    path("dues/", dues.DueList.as_view(), name="dues"),
    path("dues/ageing/", dues.Ageing.as_view(), name="ageing"),
    path("defaults/", dues.Defaults.as_view(), name="defaults"),
    path("balances/", dues.Balances.as_view(), name="balances"),
    path("balances/<int:pk>/", dues.StatementOfAccount.as_view(), name="statement-of-account"),
    path(
        "balances/<int:pk>/account.<slug:suffix>", dues.StatementOfAccount.as_view(), name="statement-of-account-file"
    ),
    path("pools/", entries.Pools.as_view(), name="pools"),
    path("pools/holidays/", calendar.Holidays.as_view(), name="holidays"),
    path("pools/holidays/add/", calendar.AddHoliday.as_view(), name="holiday-add"),
    path("pools/holidays/<int:pk>/remove/", calendar.RemoveHoliday.as_view(), name="holiday-remove"),
    path("pools/prime-rates/", calendar.PrimeRates.as_view(), name="prime-rates"),
    path("pools/prime-rates/add/", calendar.AddPrimeRate.as_view(), name="prime-rate-add"),
    path("ledger/", entries.EntryList.as_view(), name="ledger"),
    path("ledger/receipt/", receipts.ReceiptPage.as_view(), name="receipt"),
    path("ledger/refund/", receipts.RefundPage.as_view(), name="refund"),
    path("ledger/<int:pk>/", entries.EntryPage.as_view(), name="ledger-entry"),
    path("ledger/<int:pk>/reverse/", entries.ReversalPage.as_view(), name="ledger-reverse"),
    path("bank-credits/", receipts.CreditList.as_view(), name="bank-credits"),
    path("bank-credits/load/", receipts.BankStatementPage.as_view(), name="bank-statement"),
    path("bank-credits/<int:pk>/", receipts.AssignPage.as_view(), name="bank-credit"),
    path("pay-outs/", entries.PayOuts.as_view(), name="pay-outs"),
    path("pay-outs/<int:pk>/", entries.PayOutPage.as_view(), name="pay-out"),
    path("pay-outs/files/", bank_accounts.PaymentFiles.as_view(), name="payment-files"),
    path("pay-outs/files/<int:pk>.<slug:suffix>", bank_accounts.PaymentFile.as_view(), name="payment-file"),
    path("ledger/debit/", bank.DebitPage.as_view(), name="debit"),
    path("bank-debits/<int:pk>/", bank.BankDebitPage.as_view(), name="bank-debit"),
    path("bank-reconciliation/", bank.BankReconciliation.as_view(), name="bank-reconciliation"),
    path("bank-accounts/", bank_accounts.BankAccounts.as_view(), name="bank-accounts"),
    path("bank-accounts/add/", bank_accounts.AddBankAccount.as_view(), name="bank-account-add"),
    path("letterhead/", bank_accounts.LetterheadPage.as_view(), name="letterhead"),
    path("dues/<int:pk>/waive/", corrections.WaiverPage.as_view(), name="waive-interest"),
    path("pools/<slug:pool>/adjustments/", corrections.AdjustmentsPage.as_view(), name="ledger-adjustments"),
    path("securities/", securities.SecurityList.as_view(), name="securities"),
    path("securities/required/", securities.CoverList.as_view(), name="security-cover"),
    path("securities/lodge/", securities.LodgePage.as_view(), name="security-lodge"),
    path("securities/<int:pk>/", securities.SecurityPage.as_view(), name="security"),
    path("securities/<int:pk>/<slug:action>/", securities.SecurityAction.as_view(), name="security-action"),
]
API = [
    path("dues/", api.DuesApi.as_view(), name="dues"),
    path("ledger/", api.LedgerApi.as_view(), name="ledger"),
    path("defaults/", api.DefaultsApi.as_view(), name="defaults"),
    path("receipts/", api.ReceiptsApi.as_view(), name="receipts"),
    path("debits/", api.DebitsApi.as_view(), name="debits"),
    path("bank-reconciliation/<slug:pool>/", api.BankReconciliationApi.as_view(), name="bank-reconciliation"),
    path("statement-of-account/", api.StatementOfAccountApi.as_view(), name="statement-of-account"),
    path("securities/", api.SecuritiesApi.as_view(), name="securities"),
    path("securities/required/", api.CoversApi.as_view(), name="security-cover"),
]
MENU = [
    MenuItem("Money", "Dues", "dues", 10, staff=(Right.KEEP_LEDGER, Right.SEE_AUDIT)),
    MenuItem("Money", "Statements of account", "balances", 20, staff=(Right.KEEP_LEDGER, Right.SEE_AUDIT)),
    MenuItem("Money", "Pools", "pools", 30, staff=(Right.KEEP_LEDGER, Right.SEE_AUDIT)),
    MenuItem("Money", "Bank credits", "bank-credits", 40, staff=(Right.KEEP_LEDGER,)),
    MenuItem("Money", "Bank reconciliation", "bank-reconciliation", 45, staff=(Right.KEEP_LEDGER,)),
    MenuItem("Money", "Bank accounts", "bank-accounts", 65, staff=(Right.KEEP_LEDGER,), entities=()),
    MenuItem("Money", "Pay-outs", "pay-outs", 50, staff=(Right.KEEP_LEDGER,)),
    MenuItem("Money", "Ledger", "ledger", 60, used_by=(Right.SEE_ALL,), staff=(Right.KEEP_LEDGER, Right.SEE_AUDIT)),
    MenuItem("Money", "Securities", "securities", 70, staff=(Right.KEEP_LEDGER,)),
    MenuItem("Money", "Defaults", "defaults", 80, used_by=(Right.SEE_ALL,), staff=(Right.KEEP_LEDGER, Right.SEE_AUDIT)),
]
TODOS = [todos.to_pay, todos.to_keep]
NEEDLESS_PROPOSALS = [needless_proposals]
