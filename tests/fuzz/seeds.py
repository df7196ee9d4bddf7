"""Small valid files, from which the harnesses start."""

_PX_HEAD = """CHARSET="ANSI";CODEPAGE="iso-8859-1";LANGUAGES="en","sv";UNITS="persons";
STUB="region","age","status";HEADING="sex","year";STUB[sv]="län","ålder","civilstånd";
VALUES("region")="Total","01 East","02 West";CODES("region")="00","01","02";
VALUES("age")="0-49 years",
"50+";VALUES[sv]("ålder")="0-49 år","50+ år";VALUES("status")="married";
VALUES("sex")="men","women";VALUES("year")="2020";TIMEVAL("year")=TLIST(A1),"2020";
"""
_PX_MORE = """TITLE="Population 1 January (thousands)";
CONTVARIABLE="status";UNITS("married")="1000";
MAP("region")="a";
REFPERIOD("married")="1 July";STOCKFA("married")="A";ELIMINATION("region")="Total";
HIERARCHIES("region")="00","00":"01","00":"x","x":"02";DATASYMBOL2="-";CELLNOTEX("*","*")="a";
"""
PX = [
    _PX_HEAD + _PX_MORE + 'DATA=\n3 4\n5 ".."\n1 1\n2 ".."\n2 3\n3 "..";',
    'STUB="age";HEADING="t";VALUES("age")="0";TIMEVAL("t")=TLIST(A1,"2019"-"2020");DATA=1 2;',
    _PX_HEAD + 'DATA=\n3 4\n5 "-"\n1 1\n2 "-"\n2 3\n3 "..";',
    _PX_HEAD + 'KEYS("region")=CODES;KEYS("age")=VALUES;KEYS("status")=VALUES;\n'
    'DATA=\n"00","50+","married",4 5\n"02","50+","married",4 5;',
]
_CUBE = {
    "region": {"category": {"index": ["T", "a", "b"], "label": {"T": "Total"}}},
    "age": {"label": "age", "category": {"index": {"Y_LT50": 0, "Y_GE50": 1}}},
    "sex": {"category": {"label": {"1": "men"}, "unit": {"1": {"label": "persons"}}}},
    "year": {"category": {"index": ["2020"]}},
}
_SHAPE = {"id": list(_CUBE), "size": [3, 2, 1, 1]}
_DATASET = {"class": "dataset", "dimension": _CUBE, "value": [3, 7, 1, 3, 2, 4], **_SHAPE}
_DECLARED = {
    "region": {
        "category": {"index": ["T", "a", "b"], "child": {"T": ["a", "b"]}, "note": {"a": ["x"]}},
        "extension": {"eliminationValueCode": "T"},
    },
    "sex": {
        "category": {"index": ["F"], "unit": {"F": {"base": "person", "multiplier": 3}}},
        "extension": {"refperiod": {"F": "1 January"}},
    },
}
JSON = [
    _DATASET
    | {"dimension": _CUBE | _DECLARED, "role": {"time": ["year"], "geo": ["region"]}}
    | {"status": {"1": "-"}, "label": "Population", "extension": {"id": "DEMO_PJAN"}},
    _DATASET,
    {"dataset": {"dimension": _CUBE | _SHAPE, "value": {"0": 1.5, "2": None, "4": ".."}}},
    {"class": "collection", "link": {"item": [_DATASET]}},
]
TEXT = [
    "sex,age,status,duration,persons\nmale,0-4,single,,10\nmale,20,married,0-4,5\n"
    "male,20-24,married,5+,2\nmale,unknown,married,5+,1\nmale,20,separated,0-4,1\nTotal,,,,19\n",
    'Title\n\n;"Men";;"Women";\nAge;Single;Total;Single;Total\n15-19;1,5;2;1;1\n'
    "20+;1 000;1 000;..;2\n"
    "15+;1 001,5;1 002;3;3\n\nSource: a, b\n",
    "Land, Death rates\tLast modified: 2024\n\n Year Age Female Male Total\n"
    " 2020 0 0.1 0.2 0.15\n 2020 1+ . 0.3 0.3\n",
    "sex,age,geo\\TIME_PERIOD\t2019 \t2020 \nF,Y_LT1,NO\t1 p\t: \nF,Y_OPEN,NO\t2 \t3 e\n",
    "STRUCTURE,STRUCTURE_ID,ACTION,sex: Sex,age: Age,TIME_PERIOD,OBS_VALUE,UNIT_MULT\n"
    "dataflow,A,I,F: Females,Y20: 20 years,2020,4,3\n",
    "Age of groom,Age of bride,\n,<20,20+,Total\n<20,1,-,1\n20+,2,3,5\nTotal,3,3,6\n",
    'id;sex;start;end\n1;M;31.01.2000;2001,5\n2;"F";1 Feb 2000;\n',
    "region,sex,age,persons\n0 Land,m,1,300\n01 A,m,1,100\n02 B,m,1,200\n",
    "age,single,ever married,total\nMen\n15,1,2,3\n20,1,1,2\nWomen\n15,2,2,4\n",
    "age,area,measure,value\n20,Total,events,1\n20,Total,exposure,9\n20,Town,events,1\n",
    "Age mx qx lx ex\n0 0.01 0.01 100 9\n1-4 0.02 0.07 99 8\n5+ 0.2 1.0 92 5\n",
    "Statistik_Code;Zeit;1_Merkmal_Label;1_Auspraegung_Code;1_Auspraegung_Label;value;value_q\n"
    "1;31.12.2020;Alter;A1;1-Jährige;-;e\n1;31.12.2020;Alter;;Insgesamt;0;e\n",
    "REF_DATE,Sex,Age group,SCALAR_FACTOR,VECTOR,VALUE,STATUS\n2020,Males,1 year,units,v1,4,E\n",
    "sex,age,marsta,geo\\time\t2020 \nF,Y20,TOTAL,NO\t3 p\nF,Y20,MAR,NO\t3 \nF,Y20,SEP,NO\t: \n",
    "Ikä;sex;Naimaton 2020 Väestö;Leski 2020 Väestö\n020 20 years;Men 1;1;2\n",
    "sex age n single\nm 20 5 3\n",
]
DIALECTS = [
    "STRUCTURE,STRUCTURE_ID,ACTION,SEX,AGE,TIME_PERIOD,OBS_VALUE,UNIT_MULT,OBS_STATUS\n"
    "dataflow,A,M,F,Y20,2020,4,,E\ndataflow,A,R,F,Y20,2020,5,,\ndataflow,A,M,M,Y20,2020,4,0,\n"
    "dataflow,A,M,F,~,,,3,\ndataflow,A,D,M,,2020,,,\n",
    "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,unit,Unit,age,Age,agedef,Def,OBS_VALUE,Value,OBS_FLAG\n"
    "dataflow,ESTAT:DEMO_PJAN,P,THS,Thousand,Y20,20 years,REACH,Reached,1.5,,b\n",
    "unit,sex,age,marsta,geo\\time\t2020 \nTHS,F,Y20,MAR,NO\t3 p\nTHS,F,Y_OPEN,MAR,NO\t: c\n",
    '"Population on July 1 1"\n"Table: 17-10-0000-01"\n\n"Sex 2","Males",\n"Age group 3","2020",'
    '"2021"\n,"Persons",\n"0 to 4 years","1,000","2"\n,"Y",\n"Mean age",1,2\nFootnotes:\n1,"a"',
    "REF_DATE,Sex,Age,UOM,SCALAR_FACTOR,VECTOR,VALUE,STATUS\n2020,Males,1,Persons,tens,v1,4,E\n",
    "statistics_code;time;1_variable_label;1_variable_attribute_label;value;value_unit;A__B__1000\n"
    "1;2020;Alter;1-Jährige;-;1000;2\n",
    "STATISTIC,Label,TLIST(A1),Year,C1,Sex,C2,Age,UNIT,VALUE\n"
    "A,Persons,2020,2020,-,All,1,1 year,Number,3\nA,Persons,2020,2020,1,Male,1,1 year,Number,3",
    "S,Sex,A,Age,TIME,Time,PowerCode Code,PowerCode,Value,Flag Codes,Flags\n"
    "1,Men,Y1,1 year,2020,2020,3,Thousands,2,e,Estimate\n",
    "cat01_code,age,time_code,year,unit,value\n1,0-4,2020000000,2020,persons,7\n",
    "CD_SEX|CD_CIV_STS|TX_CIV_STS_FR|CD_AGE|MS_POPULATION\nF|2|Marié|30|5\n",
    "Età;Celibi;Totale maschi\n99;1;1\n100;2;2\n999;3;3\n",
    "idhod,hodnota,vek_kod,rok,a_datum,vek_txt,pohlavi_txt\n1,5,1,2020,2020-03-26,0 let,\n",
    "ID;Geslacht;Leeftijd;Perioden;BevolkingOp1Januari_1\n1;3000 ;10010;2020JJ00; 5\n",
    "LocID,Location,Time,MidPeriod,AgeGrp,PopMale,PopFemale\n4,A,2020,2020.5,0-4,1.5,2\n",
    "Label,2020\nTotal,9\nMen 0-4,5\n Single,4\n Married,1\nWomen 5+,4\n Single,3\n Married,1\n",
    "date,Sex: Males; Age: 1; m: Value,Sex: Females; Age: All ages; m: Value\n2020,1,2\n",
    "TID;ALDER;KØN;INDHOLD\n2021K2;0 år;Mænd;31\n",
    "Land, Population size (cohort 1x1)\tLast modified: 2024\n\n Year Age Female\n 2020 0 1.5\n",
]
XLSX = """<worksheet><cols><col min="2" max="2" hidden="1"/></cols><sheetData>
<row r="1"><c r="A1" t="str"><v>sex</v></c><c t="str"><v>age</v></c><c t="str"><v>rate</v></c></row>
<row r="2" hidden="1"><c r="A2" t="str"><v>male</v></c><c><v>1</v></c><c s="1"><v>0.5</v></c></row>
<row r="3"><c r="B3"><f>1+1</f><v>2</v></c><c r="C3" t="e"><f>1/0</f><v>#DIV/0!</v></c></row>
</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells></worksheet>"""
ODS = """<office:document-content><office:body><office:spreadsheet><table:table table:name="a">
<table:table-column table:visibility="collapse"/><table:table-row>
<table:table-cell office:value-type="string"><text:p>age</text:p></table:table-cell>
<table:table-cell office:value-type="string"><text:p>rate</text:p></table:table-cell>
</table:table-row><table:table-row table:number-rows-repeated="2">
<table:table-cell table:number-rows-spanned="2" office:value-type="percentage" office:value="1"/>
<table:table-cell table:number-columns-repeated="2" calcext:value-type="error"><text:p>#N/A</text:p>
</table:table-cell></table:table-row></table:table></office:spreadsheet></office:body>
</office:document-content>"""
CELLS = [
    "20 - 24 years\nY_GE85\nunder 15\n[20,25)\n60 y más",
    "1.234,5\n1 234\n..\n1e3",
    "31/01/2024\n2024-01-31T10:00:00Z\n31 Jan 2024\n1977.5",
    "Solteros/as\n1 Men\n2021Q2\n05-Sep",
    "20-Jährige\n020 20 years\nSingle 3 4\n2020JJ00",
]
