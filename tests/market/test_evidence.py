"""Evidence: what may be sent, and who gets it back."""

from base64 import b64encode

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework.exceptions import ValidationError

from market.api.requests import EvidenceField
from market.operations import access
from market.operations.requests import keep_evidence
from market.rules.evidence import MOST_BYTES, Document
from market.rules.requests import RejectedRequestError
from tests.admin.conftest import signed_in
from tests.api.client import Api
from tests.support import EARLY

PDF = b"%PDF-1.7 a permit"


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        (SimpleUploadedFile("permit.pdf", PDF), Document("permit.pdf", PDF)),
        ({"name": "C:\\scans\\permit.pdf", "base64": b64encode(PDF).decode()}, Document("permit.pdf", PDF)),
        ("See condition 12.", Document("evidence.txt", b"See condition 12.")),
    ],
)
def test_evidence_comes_as_a_file_as_base64_or_as_text(sent, kept):
    assert EvidenceField().run_validation(sent) == kept


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        (SimpleUploadedFile("page.html", b"<p>"), "must end in"),
        (SimpleUploadedFile("permit.pdf", b"<p>"), "not such a file"),
        (SimpleUploadedFile("long.txt", b"x" * (MOST_BYTES + 1)), "limit of 10 MB"),
        ({"name": "two\r\nlines.txt", "base64": "QQ=="}, "printable"),
        ({"name": "a.txt", "base64": "not base 64!"}, "not valid"),
        (" ", "empty"),
        (7, "Send a multipart file"),
    ],
)
def test_other_evidence_is_refused_with_its_cause(sent, cause):
    with pytest.raises((RejectedRequestError, ValidationError), match=cause):
        EvidenceField().run_validation(sent)


def test_evidence_is_only_a_download_and_only_for_its_sc_and_staff(cast, client):
    pk = keep_evidence("ALFA", Document('the "permit".pdf', PDF)).pk
    alfa, nosy = (Api(access.issue_sc_token(sc_id, "test", EARLY)) for sc_id in ("ALFA", "NOSY"))
    on_the_desk = f"/admin/evidence/{pk}/"
    for response in (
        alfa.request("GET", f"evidence/{pk}/", check=False),
        signed_in("reader", access.AUDITOR).get(on_the_desk),
    ):
        assert (response.content, response["Content-Type"]) == (PDF, "application/octet-stream")
        assert response["Content-Disposition"] == r'attachment; filename="the \"permit\".pdf"'
        assert response["X-Content-Type-Options"] == "nosniff"
    assert nosy.get(f"evidence/{pk}/", 404)["reason"] == "not_found"
    assert signed_in("newcomer").get(on_the_desk).status_code == 403
    assert client.get(on_the_desk).status_code == 302
