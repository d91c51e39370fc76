"""Names and marks in a code page are read right, or with a caution."""

import numpy as np
import pytest

from mne_ssvep_lprp.io import read_recording

GUESSED = {
    "cp1251": "Фотостимуляция 10 Гц|ФС вкл.|ЭКГ|Глаза открыты|ГЛАЗА ЗАКРЫТЫ|"
    "Очі заплющені|Сопротивление 5 кОм|«Фон» №2 — 50 мкВ|объём|подъезд|"
    "Гіпервентиляція|м'язи|ОткрГлаза|"
    "Отсчёт|бодрствование|ЭЭГ-канал|його|Артефакт ±5°|1 кГц|район|тъмно|Fр1-А1 шум",
    "cp1252": "Augen geöffnet|Größe 5 µV|yeux fermés|Début œil|estimulación|¿señal?|"
    "ações|øjne åbne|ögon öppna|ÉVÉNEMENT|37 °C ±1|3 cd·s/m²|l’œil – “créée”|"
    "più|nº 2|5×5|šakki",
}
OTHERS = {
    "cp932": "光刺激 開始|開眼|閉眼|マーカー|まばたき|過呼吸|安静|終了",
    "euc_jp": "光刺激 開始|開眼|マーカー",
    "gbk": "闪光刺激|睁眼|闭眼|开始|结束|标记|过度换气|休息|刺激",
    "big5": "閃光刺激|睜眼|閉眼|開始|結束|標記|休息|刺激",
    "cp949": "광자극 시작|눈 감음|눈 뜸|시작|종료|휴식|자극",
    "cp1250": "błysk|oczy zamknięte światło|zavřené oči|początek",
    "cp1253": "μάτια κλειστά|φως ανοιχτό",
    "cp1254": "gözler açık|ışık|başla",
    "cp1255": "עיניים עצומות",
    "cp1256": "بداية التحفيز|عيون مغلقة",
    "cp874": "เริ่มกระตุ้น",
    "cp866": "Глаза открыты|метка",
    "koi8_r": "Глаза открыты|Метка",
    "cp850": "Augen geöffnet|yeux fermés",
}


def cases(texts):
    return [(text, page) for page in texts for text in texts[page].split("|")]


@pytest.fixture
def write(tmp_path):
    def write_table(encoding, mark="", name="O2", above=""):
        values = np.random.default_rng(0).normal(0, 10, 50).round(2)
        rows = [f"{i / 250},{v},{-v},{mark * (i == 9)}" for i, v in enumerate(values)]
        text = "\n".join([above, f"time,O1,{name},marker", *rows])
        (tmp_path / "a.csv").write_text(text, encoding=encoding)
        return tmp_path / "a.csv"

    return write_table


@pytest.mark.parametrize(("text", "encoding"), cases(GUESSED))
def test_cyrillic_and_western_marks_need_no_caution(write, text, encoding):
    assert list(read_recording(write(encoding, text)).annotations.description) == [text]


@pytest.mark.parametrize(("text", "encoding"), cases(OTHERS))
def test_other_code_pages_get_a_caution(write, text, encoding):
    path = write(encoding, text)
    with pytest.warns(RuntimeWarning, match="encoding=") as caught:
        read_recording(path)
    assert caught[0].message.args[0].code == "guessed-encoding"
    raw = read_recording(path, encoding=encoding)
    assert list(raw.annotations.description) == [text]


def test_only_text_that_is_kept_counts(write):
    assert read_recording(write("cp932", above="# 山田 太郎")).ch_names == ["O1", "O2"]
    with pytest.warns(RuntimeWarning, match="encoding="):
        read_recording(write("cp932", name="後頭部"))
